r"""What makes a name, and which spellings are one name.

>>> {canonical(name) for name in ["λ₁", "λ1", "lambda_1", "lambda1", r"\lambda_{1}"]}
{'lambda1'}
"""

import re
import unicodedata
from collections.abc import Container, Iterable, Sequence
from functools import lru_cache
from itertools import chain, count
from typing import Any

_LOWER = dict(
    zip(
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "  # noqa: SIM905
        "upsilon phi chi psi omega".split(),
        "αβγδεζηθικλμνξπρστυφχψω",
    )
)
_UPPER = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega")
GREEK = _LOWER | {name: _LOWER[name.lower()].upper() for name in _UPPER}
GREEK_LETTERS = "".join(GREEK.values()) + "µϕϵϑϱ"
_SPELLED_OUT = {letter: name for name, letter in GREEK.items()}

GREEK_RUN = re.compile(r"[Ά-ΊΌΎ-ΡΣ-ώἀ-ᾼ]{3,}")  # two letters may be one with its subscript, as λο
_STEM_AND_SUBSCRIPT = re.compile(r"([^\d_]*)_?(.*)", re.DOTALL)
_DIGITS = re.compile(r"([0-9]{1,30})")
_NO_SYMBOL = re.compile(r"[Ά-ΐΪ-ΰςϊ-ώἀ-ᾼ]")  # accents, and the final sigma


def is_greek_word(name: str) -> bool:
    """Whether `name` has Greek letters in a row that no product of symbols would have."""
    runs = GREEK_RUN.findall(name)
    return any(_NO_SYMBOL.search(run) or (run[3:] and not set(run) <= set(GREEK_LETTERS)) for run in runs)


@lru_cache(maxsize=4096)
def ascii_name(name: str) -> str:
    """`name` with its Greek letters spelled out, and without LaTeX's marks. A Greek word stays as it is."""
    if name.isascii() and name.isidentifier():
        return name
    if GREEK_RUN.match(name) or is_greek_word(name):
        return unicodedata.normalize("NFKC", name)
    name = re.sub(r"^\\(var)?", "", name)
    name = unicodedata.normalize("NFKC", re.sub(r"[{}\s]", "", name).replace(",", "_"))
    name = re.sub(f"([{GREEK_LETTERS}])(?=[A-Za-z])", r"\1_", name)
    return "".join(_SPELLED_OUT.get(char, char) for char in name)


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """The one name that all spellings of a parameter share."""
    plain = ascii_name(name)
    return re.sub(r"(?<=[^\W\d_])_(?=\d)", "", plain).rstrip("_") if "_" in plain else plain


def is_name(text: str) -> bool:
    """Whether `text` can name a parameter. Names that start with `_` are kept for exported code."""
    return canonical(text).isidentifier() and not canonical(text).startswith("_")


def split_name(name: str) -> tuple[str, str]:
    """The stem of a name and its subscript: `r1_2` gives `r` and `1,2`."""
    stem, subscript = _STEM_AND_SUBSCRIPT.fullmatch(name).groups()  # type: ignore[union-attr]
    if len(stem) > 1 and stem not in GREEK and not subscript.isdigit():
        return name, ""
    return stem, subscript.replace("_", ",")


def unused_name(choices: Sequence[str], taken: Container[str]) -> str:
    """The first of `choices` that is not taken or, failing that, the first written several times.

    >>> unused_name("zx", {"z"}), unused_name("zx", {"z", "x", "zz"})
    ('x', 'zzz')
    """
    repeated = (choices[0] * times for times in count(2))
    return next(name for name in chain(choices, repeated) if name not in taken)


def subscripted_stems(names: Iterable[str]) -> set[str]:
    """The letters that `names` have with a subscript. A family of symrel's own symbols must avoid them."""
    return {stem for stem, subscript in map(split_name, names) if subscript}


def natural_order(name: str) -> tuple[str | int, ...]:
    """A sort key that puts `x2` before `x10`."""
    parts: list[Any] = _DIGITS.split(name)
    parts[1::2] = map(int, parts[1::2])
    return tuple(parts)
