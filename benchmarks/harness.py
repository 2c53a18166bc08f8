"""Times a piece of work in a process of its own, with a time limit, and prints tables in Markdown."""

import multiprocessing
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).parent.parent / "examples"
COMMAND = str(Path(sys.executable).with_name("symrel"))
Rows = Iterable[Sequence[Any]]


@dataclass(frozen=True)
class Timing:
    """`seconds` is None if the work did not finish, and `answer` then says why."""

    seconds: float | None
    megabytes: float
    answer: Any

    def __str__(self) -> str:
        return str(self.answer) if self.seconds is None else f"{self.seconds:.3g} s"

    @property
    def memory(self) -> str:
        return "" if self.seconds is None else f"{self.megabytes:.0f} MB"


def timed(
    work: Callable[[], Any],
    after: Callable[[Any], Any] = lambda result: None,
    limit: float = 60,
    warm: Callable[[], Any] | None = None,
    clock: Callable[[], float] = time.perf_counter,
    cut_off: float = 0,
) -> Timing:
    """One run of `work`. `warm` runs first, for imports, and `after` turns the result into something to keep.

    Neither is timed. The time is wall time, unless `clock` is another. The memory is the peak of the
    process or of any that it started. `limit` is in wall time, and `cut_off`, if given, in processor time.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def serve() -> None:
        try:
            if warm:
                warm()
            sender.send(None)
            signal.setitimer(signal.ITIMER_PROF, cut_off)  # its signal ends the process
            started = clock()
            result = work()
            seconds = clock() - started
            signal.setitimer(signal.ITIMER_PROF, 0)
            peak = max(
                resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
            )
            sender.send(None)
            sender.send(Timing(seconds, peak / 1024, after(result)))
        except Exception as error:
            sender.send(Timing(None, 0, f"failed: {str(error)[:60]}"))

    process = context.Process(target=serve)
    process.start()
    sender.close()
    try:
        for wait in (600, limit, 600):
            if not receiver.poll(wait):
                break
            if (timing := receiver.recv()) is not None:
                return timing
        return Timing(None, 0, f"over {wait:g} s")
    except EOFError:
        process.join(1)
        return Timing(None, 0, f"over {cut_off:.3g} s" if process.exitcode == -signal.SIGPROF else "crashed")
    finally:
        process.kill()
        process.join()


def table(title: str, header: Sequence[str], rows: Rows) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
