"""Long-run values of large chains: the whole command, beside Storm as a whole process.

    python benchmarks/chains.py [FOLDER] [NAME...]

FOLDER holds cluster.prism, kanban.prism and tandem.prism from the Quantitative Verification Benchmark Set. Without
it they are left out. A NAME picks one model. Storm runs at its default precision, and needs `pip install stormpy`.
"""

import importlib.util
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Timer

from harness import COMMAND, Timing, table, timed

TOLERANCE = 1e-9
STORM_TOLERANCE = 1e-3  # it stops when a sweep changes less than 1e-6, which bounds nothing
SECONDS, MEGABYTES = 60, 4096  # for a million states
STORM_SECONDS = 20
MOST_IN_REFERENCE = 200_000  # states. Reading Storm's matrix entry by entry is slow
HAS_STORM = importlib.util.find_spec("stormpy") is not None

STORM = Path(__file__).with_name("storm_value.py")
OWN = {
    "two_buffers": """ctmc const int K;
module line a : [0..K]; b : [0..K];
  [] a<K -> 4*K : (a'=a+1);
  [] a>0 & b<K -> 2 : (a'=a-1) & (b'=b+1);
  [] b>0 -> 4 : (b'=b-1);
endmodule
rewards "items" true : a+b; endrewards""",
    # Jackson's queues in a row, with each blocked item passed on, so the long run has a product form. It is not in
    # detailed balance, which would make it easy.
    "grid": """ctmc const int K;
module queues a : [0..K]; b : [0..K];
  [] a<K -> 0.9 : (a'=a+1);
  [] a=K & b<K -> 0.9 : (b'=b+1);
  [] a>0 & b<K -> 0.9/0.99 : (a'=a-1) & (b'=b+1);
  [] a>0 & b=K -> 0.9/0.99 : (a'=a-1);
  [] b>0 -> 1 : (b'=b-1);
endmodule
rewards "items" true : a+b; endrewards""",
    "line": """ctmc const int K;
module queue a : [0..K];
  [] a<K -> 0.9999 : (a'=a+1);
  [] a>0 -> 1 : (a'=a-1);
endmodule
label "long" = a>=50000;""",
}


def mean_length(load: float, room: int) -> float:
    return math.fsum(k * load**k for k in range(room + 1)) / math.fsum(load**k for k in range(room + 1))


@dataclass(frozen=True)
class Case:
    """`sizes` are values of `constant`. If it `races`, the first must be no slower than Storm and a second."""

    name: str
    constant: str
    sizes: tuple[int, int]
    text: str
    races: bool = True
    closed_form: Callable[[int], float] | None = None


CASES = (
    Case("cluster", "N", (64, 164), 'S=? [ "premium" ]'),
    Case("kanban", "t", (3, 4), 'R{"throughput"}=? [ S ]'),
    Case("tandem", "c", (63, 201), 'R{"customers"}=? [ S ]'),
    Case("two_buffers", "K", (90, 287), 'R{"items"}=? [ S ]'),
    Case(
        "grid",
        "K",
        (315, 999),
        'R{"items"}=? [ S ]',
        False,
        lambda k: mean_length(0.99, k) + mean_length(0.9, k),
    ),
    Case(
        "line",
        "K",
        (99_999, 999_999),
        'S=? [ "long" ]',
        False,
        lambda k: (0.9999**50_000 - 0.9999 ** (k + 1)) / (1 - 0.9999 ** (k + 1)),
    ),
)
missed = []


def whole_process(words: list, limit: float) -> tuple[Timing, float]:
    """Its wall time, peak memory and JSON output. Then its processor time."""
    started = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        timer = Timer(limit, process.kill)
        timer.start()
        output = process.stdout.read()
        timer.cancel()
        _, status, usage = os.wait4(process.pid, 0)
    seconds, used = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    if status:
        return Timing(None, 0, f"over {limit:g} s" if seconds >= limit else "failed"), used
    return Timing(seconds, usage.ru_maxrss / 1024, json.loads(output)), used


def by_scipy(path: Path, constants: str, text: str) -> float:
    """Storm's matrix and rewards, solved by SciPy alone: by LU if it has few arrows a state, or by GMRES."""
    import numpy as np
    from scipy import sparse
    from scipy.sparse.linalg import LinearOperator, gmres, splu
    from storm_value import built

    model, _ = built(str(path), constants, text)
    size, row = model.nr_states, model.transition_matrix.get_row
    rates, sources, targets = zip(*((e.value, i, e.column) for i in range(size) for e in row(i)))
    inward = sparse.csc_array((rates, (targets, sources)), (size, size))
    leaving, gains = inward.sum(axis=0), np.zeros(size)
    if text.startswith("S"):
        gains[list(model.labeling.get_states(text.split('"')[1]))] = 1
    else:
        (rewards,) = model.reward_models.values()
        gains += rewards.state_rewards if rewards.has_state_rewards else 0
        gains += leaving * rewards.state_action_rewards if rewards.has_state_action_rewards else 0
    balance = (sparse.diags_array(leaving * (1 + 1e-15)) - inward).tocsc()
    if len(rates) > 4 * size:
        first = np.eye(1, size)[0]
        pinned = balance + sparse.csc_array(([leaving[0]], ([0], [0])), balance.shape)
        sweep = LinearOperator(balance.shape, splu(sparse.tril(pinned).tocsc(), "NATURAL", 0).solve)
        weights = gmres(pinned, first, rtol=1e-13, restart=60, maxiter=10, M=sweep)[0]
    else:
        solve = splu(balance, "MMD_AT_PLUS_A", 0).solve
        weights = solve(solve(np.ones(size)) * leaving)  # inverse iteration
    return float(weights @ gains / weights.sum())


def gap(own: float, other: float | None) -> float | None:
    return None if other is None else abs(own / other - 1)


def rows_of(case: Case, path: Path) -> Iterator[list]:
    first = None
    for size in case.sizes:
        constants = f"{case.constant}={size}"
        words = ["eval", path, "--set", constants, "--property", case.text, "--format", "json"]
        own, own_used = whole_process([COMMAND, *words], 3 * SECONDS)
        storm, storm_used = Timing(None, 0, "not installed"), 0.0
        if HAS_STORM:
            storm, storm_used = whole_process(
                [sys.executable, STORM, path, constants, case.text], STORM_SECONDS
            )
        if own.seconds is None:
            missed.append(case)
            yield [f"{case.name} {constants}", "", own, "", storm, *[""] * 5, "MISSED"]
            continue
        states, (measure,) = own.answer["states"], own.answer["measures"].values()
        value, reference = measure["value"], case.closed_form and case.closed_form(size)
        if reference is None and HAS_STORM and states <= MOST_IN_REFERENCE:
            reference = timed(partial(by_scipy, path, constants, case.text), float, SECONDS).answer
        error, storm_error = gap(value, reference), gap(value, storm.answer if storm.seconds else None)
        met = error < TOLERANCE if error is not None else (storm_error or 0) < STORM_TOLERANCE
        met &= own.seconds < SECONDS and own.megabytes < MEGABYTES
        if case.races and not first and storm.seconds:
            met &= own.seconds <= storm.seconds + 1
        missed.extend([] if met else [case])
        yield [
            f"{case.name} {constants}",
            f"{states:,}",
            f"{own} ({own_used:.3g} s)",
            own.memory,
            f"{storm} ({storm_used:.3g} s)",
            storm.memory,
            f"{value:.12g}",
            "none" if error is None else f"{error:.0e}",
            "" if storm_error is None else f"{storm_error:.0e}",
            f"{own.seconds / first[1]:.1f} for {states / first[0]:.1f}" if first else "",
            "met" if met else "MISSED",
        ]
        first = states, own.seconds


def all_rows(public: Path | None, names: list[str], scratch: Path) -> Iterator[list]:
    for name, text in OWN.items():
        (scratch / f"{name}.prism").write_text(text)
    for case in CASES:
        folder = scratch if case.name in OWN else public
        if folder and (not names or case.name in names):
            yield from rows_of(case, folder / f"{case.name}.prism")


def main() -> int:
    names = [word for word in sys.argv[1:] if word in {case.name for case in CASES}]
    public = next((Path(word) for word in sys.argv[1:] if word not in names), None)
    header = ["Model", "States", "symrel (processor)", "Memory", "Storm (processor)", "Memory", "Value"]
    header += ["From the reference", "From Storm", "Growth in time, for that in states"]
    target = "Target: 1e-9, 60 s, 4 GB; Storm + 1 s on the first size of the first four"
    with tempfile.TemporaryDirectory() as scratch:
        table("Long-run values of large chains", [*header, target], all_rows(public, names, Path(scratch)))
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
