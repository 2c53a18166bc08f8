"""Cuts a printed line such as `MTTF = 1/λ ≈ 100 hours  (12)` into its links, its closing value and its label."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from symrel.claims.reading.numerals import NUMERAL
from symrel.claims.reading.paper import Claim
from symrel.claims.reading.printed_units import read_unit, tidy
from symrel.parsing.syntax import FUNCTIONS

_APPROXIMATELY = re.compile(r"[≈≃≅]|\\(?:approx|simeq|cong)(?![A-Za-z])")
_DIFFERENTIAL = re.compile(r"([\s$]*)d\s*Q(.*?)(?:\\[,;: ]|\s)*dt[\s$.,]*", re.DOTALL)
_FOR_ALL_TIMES = re.compile(r"[,;]\s*(?:\\q?quad\s*)?(?:for\s+)?t\s*(?:>=?|≥|\\geq?)\s*0[\s$.]*$")
_LABEL = re.compile(r"(?<=[\w)\]}.,%])(?<![*'].)\s+(\([1-9][0-9]*[a-z]?\))[\s$.]*$")
_WANTS_AN_OPERAND = re.compile(rf"(?:{'|'.join(FUNCTIONS)}|\\times|\\cdot|\\div)$")
_AFTER_A_VALUE = re.compile(r"(?:\\end\{\w+\*?\}|\\tag\{[^{}]*\}|\\q?quad|\\[\])]|[\s$.,;])+$")


@dataclass(frozen=True)
class EqualityChain:
    """`links` are the texts between the signs, of which the first `exact` come before any ≈.

    `value` is a printed number that ends the chain, and is not among the links.
    """

    links: list[str]
    exact: int
    value: str = ""
    label: str = ""

    @property
    def text(self) -> str:
        """The links, with = between them."""
        return "=".join(self.links)

    def is_approximate(self, place: int) -> bool:
        """`place` is counted from the end, which is -1."""
        return len(self.links) + place >= self.exact


def read_chain(claim: Claim, is_known: Callable[[str], bool]) -> EqualityChain:
    """Cut a claim's text. `is_known` tells the paper's symbols from units."""
    text, label = _FOR_ALL_TIMES.sub("", _APPROXIMATELY.sub("≈", claim.text(claim.kind))), ""
    if (found := _LABEL.search(text)) and not _WANTS_AN_OPERAND.search(text[: found.start()]):
        text, label = text[: found.start()], found[1]
    if differential := _DIFFERENTIAL.fullmatch(text):  # dQ(t) = ... dt
        text = f"{differential[1]} q{differential[2]}"
    links, signs = _cut(text)
    exact = signs.index("≈") + 1 if "≈" in signs else len(links)
    *before, last = links
    value = tidy(_AFTER_A_VALUE.sub("", last).replace(r"\ ", " ").replace("~", " "))
    # After a mere name, a number is the claim's formula.
    has_formula = len(before) > 1 or (
        "of" in claim.entry and before and re.search(r"[-−+/]|\\frac", before[0])
    )
    if has_formula and "for" not in claim.entry and _is_value(value, is_known):
        return EqualityChain(before, exact, f"≈{value}" if "≈" in signs else value, label)
    return EqualityChain(links, exact, label=label)


def _cut(text: str) -> tuple[list[str], list[str]]:
    r"""At each = and ≈ outside brackets, so not in \sum_{i=1}."""
    links, signs, depth, start = [], [], 0, 0
    for mark in re.finditer(r"(?<!\\)[(\[]|\{|(?<!\\)[)\]]|\}|[=≈]", text):
        if mark[0] not in "=≈":
            depth += 1 if mark[0] in "([{" else -1
        elif not depth:
            links.append(text[start : mark.start()])
            signs.append(mark[0])
            start = mark.end()
    return [*links, text[start:]], signs


def _is_value(text: str, is_known: Callable[[str], bool]) -> bool:
    """A number, perhaps with a unit. A bare 0 or 1 is no rounded value: it says that chances add up."""
    found = re.fullmatch(NUMERAL + "(?P<unit>.*)", text)
    if not found or text in ("0", "1"):
        return False
    words = re.findall(r"[^\W\d_]+|[%‰]", found["unit"])
    return not found["unit"] or bool(words and read_unit(found["unit"]) and not any(map(is_known, words)))
