"""An expression's characters, before they are cut into tokens. Each keeps its column."""

import re
import unicodedata

from symrel.bounds import limit, past
from symrel.errors import SymrelError, placed

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
CLOSING = {"(": ")", "[": "]", "{": "}"}
# The one character for each operator, in both dialects.
SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("×⋅∙•", "·")
    | dict.fromkeys("∗⋆﹡", "*")
    | dict.fromkeys("÷∕⁄", "/")
)
SIGN_COMMANDS = {"cdot": "·", "times": "·", "div": "/", "infty": "∞"}
SIZING = r"\\(?:left|right|middle|[bB]igg?[lrm]?|displaystyle|textstyle)(?![A-Za-z])"

_SIGN_OR_LAYOUT = re.compile(rf"\\(cdot|times|(?:div|infty)(?![A-Za-z]))|{SIZING}|\\[,;:! ]|\$")
_BRACKET_OR_QUOTED = re.compile(r'"[^"]*"|[()\[\]{}§]')
# What Python leaves of "\alpha", "\beta", "\frac", "\varphi", "\tau", "\rho" and "\nu".
_LOST_BACKSLASH = re.compile(r"[\a\b\f\v]|\t(?:au|heta|imes)(?![a-z])|\r(?:ho|ight)|(?<![-+ \n])\nu(?![a-z])")


class ParseError(SymrelError):
    """A message with the text, and a mark under the column."""

    def __init__(self, problem: str, text: str, index: int, mend: str = "") -> None:
        start = max(0, index - 60)
        shown = re.sub(r"[\s\x00-\x1f]", " ", text[start : index + 30])
        excerpt = f"    {shown}\n    {' ' * (index - start)}^"
        super().__init__(problem, mend, place=f"column {index + 1}", excerpt=excerpt)


def tidied(text: str) -> str:
    """`text` with one character for each operator, upright letters, and blanks for LaTeX's layout."""
    if not text.isprintable() and (lost := _LOST_BACKSLASH.search(text)):
        problem = "a LaTeX backslash was read as an escape."
        raise ParseError(
            problem, text, lost.start(), mend="Write r'...' in Python, and single quotes in TOML."
        )
    if "\\" in text or "$" in text:
        text = _SIGN_OR_LAYOUT.sub(lambda found: SIGN_COMMANDS.get(found[1], "").ljust(len(found[0])), text)
    return text if text.isascii() else "".join(map(_upright, text)).translate(SIGNS)


def _upright(char: str) -> str:
    is_styled = unicodedata.decomposition(char).startswith(("<font>", "<wide>"))
    return unicodedata.normalize("NFKC", char)[0] if is_styled else char


def check_brackets(text: str) -> None:
    """Refuse brackets that do not pair or that nest too deeply."""
    opened: list[int] = []
    for match in _BRACKET_OR_QUOTED.finditer(text):
        char, index = match[0], match.start()
        if char in "([{":
            opened.append(index)
            if len(opened) > limit("nesting"):
                raise placed(past("nesting", "brackets nest too deeply."), f"column {index + 1}")
        elif char == "§":
            raise misplaced(text, index)
        elif char in ")]}" and (not opened or CLOSING[text[opened.pop()]] != char):
            raise ParseError(f"this {char!r} closes no bracket of its kind.", text, index)
    if opened:
        raise ParseError("this bracket is never closed.", text, opened[-1])


def misplaced(text: str, index: int) -> ParseError:
    """The error for a character that is no part of the language."""
    mend = "Use numbers, names, brackets and + - * / ^."
    return ParseError(f"{text[index]!r} cannot stand here.", text, index, mend)
