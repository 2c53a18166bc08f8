"""Compiles exported .c files, and calls their functions."""

import ctypes
import re
import shutil
import subprocess
import tempfile

import numpy as np
import pytest

needs_gcc = pytest.mark.skipif(not (shutil.which("gcc") and shutil.which("g++")), reason="needs gcc and g++")

STRICT = ("-Wall", "-Wextra", "-Werror", "-pedantic")
C99 = ("gcc", "-std=c99", *STRICT)
CPP = ("g++", "-x", "c++", *STRICT)


def compiled(path, *command):
    """What the compiler says, once it has succeeded."""
    done = subprocess.run([*command, str(path), "-lm"], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr[:3000]
    return done.stderr


class Library:
    """An exported file, loaded. `signatures` has the parameters of each function, read from its prototype."""

    def __init__(self, path, compiler=C99):
        prototypes = re.findall(r"^double (\w+)\(([^)]*)\);", path.read_text("utf-8"), re.MULTILINE)
        self.signatures = {name: re.findall(r"double (\w+)", listed) for name, listed in prototypes}
        with tempfile.NamedTemporaryFile(suffix=".so", dir=path.parent, delete=False) as built:
            compiled(path, *compiler, "-shared", "-fPIC", "-o", built.name)
        self._library = ctypes.CDLL(built.name)

    def __call__(self, name, values):
        """The function at the `values` that it takes, which are spelled as in the model."""
        function = getattr(self._library, name)
        function.restype = ctypes.c_double
        return function(*map(ctypes.c_double, self._arguments(name, values)))

    def over(self, name, values):
        """Its loop over arrays. The values are expanded against each other."""
        *columns, out = map(np.array, np.broadcast_arrays(*self._arguments(name, values), 0.0))
        arrays = [*(np.ascontiguousarray(column, float) for column in columns), out]
        pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
        getattr(self._library, f"{name}_array")(ctypes.c_long(out.size), *pointers)
        return out

    def _arguments(self, name, values):
        return [values[p if p in values else p.removesuffix("_")] for p in self.signatures[name]]


def run_c(jobs):
    """See `support.exports.Job`."""
    found = []
    for job in jobs:
        library = Library(job.path)
        found.append([[library(name, job.values | point) for name in job.measures] for point in job.points])
    return found
