"""What the command prints, and how it stops."""

import os
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "symrel"]
STANDBY = """
[states]
up = [0, 1]
failed = [2]
[transitions]
"0 -> 1" = "lambda1"
"1 -> 0" = "mu"
"1 -> 1" = "nu"
"1 -> 2" = ["lambda1", "beta"]
"2 -> 1" = "mu"
"""


def test_equations_are_laid_out_as_in_papers(cli, write):
    path = write(STANDBY)
    lines = [" ".join(line.split()) for line in cli("equations", path).out.splitlines()]
    assert "(2) P₁′(t) + (β + λ₁ + μ) P₁(t) = λ₁ P₀(t) + μ P₂(t)" in lines
    assert {"P₀(0) = 1", "(6) μ P₂ = (β + λ₁) P₁", "(7) P₀ + P₁ + P₂ = 1"} <= set(lines)
    assert "(s + lambda1)*P_0*(s) = 1 + mu*P_1*(s)" in cli("equations", path, "--laplace", "--ascii").out


def test_output_fits_the_width(cli, examples, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    for words in (["derive", "--form", "fraction"], ["equations"]):
        assert max(map(len, cli(*words, examples / "condensate.toml").out.splitlines())) <= 50


def test_output_is_the_same_in_every_run_and_falls_back_to_ascii(examples):
    words = [*COMMAND, "derive", examples / "furnace.toml", "-m", "mttf", "-m", "mtbf", "-m", "reliability"]
    printed = {
        subprocess.run(
            words, capture_output=True, check=True, env={**os.environ, "PYTHONHASHSEED": seed, name: value}
        ).stdout
        for seed, name, value in (("1", "PYTHONIOENCODING", "ascii"), ("2", "LC_ALL", "C"))
    }
    assert len(printed) == 1
    assert b"lambda1" in min(printed)


def test_exact_values(cli, examples):
    assert cli("eval", examples / "two_ends.toml", "--exact").out == "availability = 90/103\nmttf = 141/2\n"


def test_a_value_too_small_for_a_float_is_still_printed(cli, examples):
    words = ["eval", examples / "stiff.toml", "-m", "unavailability", "--set", "lambda=1e-100"]
    assert "1.92e-396" in cli(*words).out
    assert "e-396" in cli(*words, "--format", "json").out


def test_a_failed_export_leaves_the_old_file_whole(cli, write):
    old = write("old", "measures.py")
    assert cli("export", write(STANDBY), "-m", "prob(9)", "-o", old).status == 2
    assert old.read_text() == "old"
    assert sorted(path.name for path in old.parent.iterdir()) == ["measures.py", "model.toml"]


needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="the supervisor needs fork")
STUCK_IN_FLINT = """
import sys, flint
from symrel.cli import supervisor
def work():
    supervisor.set_timeout(float(sys.argv[1]))
    return flint.fmpz(2**4001 + 3**2000).factor()
sys.exit(supervisor.supervise(work))
"""


@needs_fork
def test_a_timeout_stops_a_long_flint_operation():
    done = subprocess.run(
        [sys.executable, "-c", STUCK_IN_FLINT, "0.3"], capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 2
    assert "--timeout" in done.stderr


@needs_fork
def test_long_work_shows_progress_and_ctrl_c_stops_it():
    with subprocess.Popen(
        [sys.executable, "-c", STUCK_IN_FLINT, "60"], stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stderr.readline().startswith("Working")
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "symrel: stopped.\n"
    assert process.returncode == 130


HALF_WRITTEN = """
import os, pathlib, sys, time
from symrel import files
from symrel.cli import supervisor
from symrel.render import pdf
def stall(*_):
    print("started", file=sys.stderr, flush=True)
    time.sleep(60)
os.replace = stall
target = pathlib.Path(sys.argv[1])
works = {
    ".md": lambda: files.write_with_companions(target, "new", {"picture.svg": b"new"}),
    ".pdf": lambda: pdf.compile_pdf("", target),
}
sys.exit(supervisor.supervise(works[target.suffix]))
"""


@needs_fork
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_leaves_no_draft_and_the_old_file_whole(tmp_path, stop):
    (target := tmp_path / "report.md").write_text("old")
    with subprocess.Popen([sys.executable, "-c", HALF_WRITTEN, target], stderr=subprocess.PIPE) as process:
        while b"started" not in process.stderr.readline():
            assert process.poll() is None
        process.send_signal(stop)
        process.communicate()
    assert process.returncode == 130
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"report.md": "old"}


@needs_fork
def test_ctrl_c_ends_tex_and_removes_its_folder(tmp_path):
    tex, told, scratch = tmp_path / "pdflatex", tmp_path / "pid", tmp_path / "scratch"
    tex.write_text(f'#!/bin/sh\necho $$ > "{told}"\nexec sleep 60\n')
    tex.chmod(0o755)
    scratch.mkdir()
    os.mkfifo(told)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(scratch)}
    command = [sys.executable, "-c", HALF_WRITTEN, "a.pdf"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) as process:
        started = int(told.read_text())
        while b"Running pdflatex" not in process.stderr.readline():
            assert process.poll() is None
        assert list(scratch.iterdir())
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 130
    assert not list(scratch.iterdir())
    with pytest.raises(ProcessLookupError):
        os.kill(started, 0)
