"""Runs exported .m files in Octave."""

import shutil
import subprocess

import pytest
from support.exports import in_rows

needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")

_UNLESS_DOUBTED = """function value = unless_doubted(measure)
warning('error', 'symrel:digits', 'local');
try, value = measure(); catch e, if ~strcmp(e.identifier, 'symrel:digits'), rethrow(e); end, value = NaN; end
end
"""


@pytest.fixture
def octave(tmp_path):
    return lambda *expressions: evaluated(tmp_path, expressions)


def evaluated(folder, expressions):
    """For each expression, its numbers or the message of its error."""
    attempt = "try, printf('%.17g ', {}); catch e, printf('! %s', e.message); end, printf('\\n');\n"
    (folder / "check.m").write_text("".join(map(attempt.format, expressions)))
    done = subprocess.run(
        ["octave-cli", "-qf", "check.m"], cwd=folder, capture_output=True, text=True, timeout=300
    )
    lines = done.stdout.splitlines()
    assert len(lines) == len(expressions), done.stderr
    assert "warning" not in done.stderr
    return [line if line.startswith("!") else list(map(float, line.split())) for line in lines]


def run_octave(jobs):
    (jobs[0].path.parent / "unless_doubted.m").write_text(_UNLESS_DOUBTED)
    calls = []
    for job in jobs:
        known = job.path.read_text("utf-8")
        for point in job.points:
            pairs = ", ".join(f"'{name}', {value!r}" for name, value in point.items() if f"'{name}'" in known)
            calls += [f"unless_doubted(@() {job.path.stem}().{measure}({pairs}))" for measure in job.measures]
    found = evaluated(jobs[0].path.parent, calls)
    assert not [(call, line) for call, line in zip(calls, found) if isinstance(line, str)]
    return in_rows(jobs, [number for (number,) in found])


def close(expected, rel=1e-9):
    return pytest.approx([float(value) for value in expected], rel=rel, abs=0)
