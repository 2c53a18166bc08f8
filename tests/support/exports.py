"""What the conformance test asks of a language's runner, and the runner for Python."""

import inspect
import math
import runpy
import warnings
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Job:
    """An exported file, and where to evaluate it.

    A runner takes a list of jobs, and starts its program once if it can. For each job it returns a row for
    each point, with a float for each measure. A value that comes with a warning is NaN.

    Attributes
    ----------
    path : Path
        Its stem is an identifier, and no other job has it. All are in one folder, which the runner may use.
    measures : list of str
        Their names, which are identifiers.
    values : dict
        The model's own values, for a language that has no defaults.
    points : list of dict
        What differs from `values`, spelled as in the model. A measure need not depend on all of it.
    """

    path: Path
    measures: list[str]
    values: dict[str, float]
    points: list[dict[str, float]]


def in_rows(jobs, numbers):
    """Numbers that come by job, then by point and then by measure, as a runner returns them."""
    numbers = list(map(float, numbers))
    assert len(numbers) == sum(len(job.points) * len(job.measures) for job in jobs)
    left = iter(numbers)
    return [[[next(left) for _ in job.measures] for _ in job.points] for job in jobs]


def run_python(jobs):
    numbers = []
    for job in jobs:
        module = runpy.run_path(str(job.path))
        numbers += [_called(module[name], job.values, point) for point in job.points for name in job.measures]
    return in_rows(jobs, numbers)


def _called(function, values, point):
    given = {}
    for name, parameter in inspect.signature(function).parameters.items():
        spelled = name.removesuffix("_")
        if spelled in point or parameter.default is parameter.empty:
            given[name] = (values | point)[spelled]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        value = function(**given)
    return math.nan if caught else value
