"""Runs the benchmarks one after another, and prints their tables. Name some, or give no name for all."""

import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).parent
NAMES = (
    "peers",
    "formulas",
    "scale",
    "regeneration",
    "papers",
    "manuscripts",
    "working",
    "studies",
    "reports",
    "live",
    "plants",
    "prism",
    "chains",
    "kinds",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(NAMES)}.")
    packages = ", ".join(f"{name} {version(name)}" for name in ("sympy", "python-flint", "numpy", "scipy"))
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {packages}",
        flush=True,
    )
    failed = [
        name for name in sys.argv[1:] or NAMES if subprocess.call([sys.executable, HERE / f"{name}.py"])
    ]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
