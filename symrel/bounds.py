"""Limits on input, set well above real use. Past one, the refusal is quick and says how to raise it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symrel.errors import SymrelError, TooLarge, suggestion
from symrel.options import option

DEFAULTS = {
    "bytes": 200_000_000,  # room for a list of the arrows of a million states
    "nesting": 60,  # the parser recurses several frames for each bracket, and Python allows 1,000
    "exponent": 10_000,  # numbers are exact, so 10^n costs n digits in every later operation
    "states": 2_000_000,  # a generated state and its arrows take one or two kilobytes to solve: a few gigabytes
    "paper": 5_000_000,  # bytes of text. Thirty pages have about 100,000, so this is a long book
    "seconds": 20,  # of work on one claim. Nearly all take a few hundredths
    "working": 60,  # states. Each takes four or five lines of the working, so this is about eight pages
}
_current: ContextVar[dict[str, int]] = ContextVar("limits", default=DEFAULTS)


def limit(name: str) -> int:
    """The limit `name` that is in force."""
    return _current.get()[name]


def past(name: str, problem: str) -> TooLarge:
    """The error for a `problem` that goes past the limit `name`."""
    return TooLarge(problem, f"The limit is {limit(name):,}: raise it with {option('limits', {name: 'N'})}.")


def set_limits(**changes: int | str) -> None:
    """Change limits until the enclosing `limits` block ends."""
    for name, value in changes.items():
        if name not in DEFAULTS:
            raise SymrelError(f"there is no limit {name!r}.", mend=suggestion(name, DEFAULTS))
        if not str(value).isdecimal():
            raise SymrelError(f"the limit {name} must be a whole number, not {value!r}.")
    _current.set(_current.get() | {name: int(value) for name, value in changes.items()})


@contextmanager
def limits(**changes: int) -> Iterator[None]:
    """Change the limits on input inside a `with` block.

    Parameters
    ----------
    **changes : int
        `bytes` in a file, `nesting` of brackets, the size of an `exponent`, the number of
        `states`, the number of states whose `working` is written out, the bytes of text in a `paper`,
        or the `seconds` of work on one of its claims.

    Returns
    -------
    context manager
        The old limits hold again after it.

    Examples
    --------
    >>> import symrel
    >>> with symrel.limits(states=5_000_000):
    ...     model = symrel.load("examples/condensate_plant.toml")
    """
    before = _current.get()
    try:
        set_limits(**changes)
        yield
    finally:
        _current.set(before)
