r"""Names and users' text, spelled for display.

>>> unicode_name("lambda1"), latex_name("lambda1")
('λ₁', '\\lambda_{1}')
"""

import re
import unicodedata
from functools import lru_cache

from symrel.algebra.names import GREEK, ascii_name, split_name

LAMBDAS = ("lam", "lamb", "lamda", "lmbda")  # how programmers write λ, since Python keeps the word
_ROMAN = dict(zip("αβγδεζηθικλμνξοπρσςτυφχψω", [*"abgdezi", "th", *"iklmnxoprsstyf", "ch", "ps", "o"]))

_SUBSCRIPTS = dict(zip("0123456789aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"))
_LETTER_OR_NUMBER = re.compile(r"[A-Za-z]|[0-9,]+")
_LOWERED = str.maketrans(_SUBSCRIPTS)
_LOWERABLE = re.compile(rf"(?!.*[a-z]{{2}})[{''.join(_SUBSCRIPTS)},]*")
_TEX_ESCAPES = {char: "\\" + char for char in "%&#_${}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "—": "---",
    "−": "-",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "→": r"\ensuremath{\to}",
    "≤": r"\ensuremath{\le}",
    "≥": r"\ensuremath{\ge}",
    "µ": r"\ensuremath{\mu}",
}
_TEX_ESCAPES |= {letter: rf"\ensuremath{{\{name}}}" for name, letter in GREEK.items()}
# The letters of Greek words that are no symbols. pdflatex has Greek as mathematics only.
WORD_LETTERS = {
    "ο": "o",
    "ς": r"\varsigma",
    **{greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX")},
}
_COMMANDS = WORD_LETTERS | {letter: "\\" + name for name, letter in GREEK.items()}
WORD_LETTERS |= {
    accented: rf"\acute{{{_COMMANDS[plain]}}}" for accented, plain in zip("άέήίόύώΆΈΉΊΌΎΏ", "αεηιουωΑΕΗΙΟΥΩ")
}
_TEX_ESCAPES |= {letter: rf"\ensuremath{{{latex}}}" for letter, latex in WORD_LETTERS.items()}
_TEX_ESCAPES |= {low: rf"\textsubscript{{{plain}}}" for plain, low in _SUBSCRIPTS.items()}


def romanized(name: str) -> str:
    """`ascii_name`, with a Greek word in Latin letters, for a language that has no others.

    >>> romanized("κέρδος"), romanized("λ₁")
    ('kerdos', 'lambda1')
    """
    plain = unicodedata.normalize("NFD", ascii_name(name))
    return "".join(_ROMAN.get(char.lower(), char) for char in plain if not unicodedata.combining(char))


def unicode_subscript(subscript: str) -> str:
    """In lowered characters if Unicode has them all, or else after an underscore. Few words could be, so none is."""
    if _LOWERABLE.fullmatch(subscript):
        return subscript.translate(_LOWERED)
    return "_" + subscript.replace(",", "_")


@lru_cache(maxsize=65536)
def unicode_name(name: str) -> str:
    """A canonical name with its Greek letter and its subscript."""
    if (
        name[1:].isdecimal() and name.isascii() and name[0].isalpha()
    ):  # a step, of which there can be a million
        return name[0] + name[1:].translate(_LOWERED)
    stem, subscript = split_name(name)
    return GREEK.get(stem, stem) + unicode_subscript(subscript)


def latex_text(text: str) -> str:
    """`text` escaped for LaTeX's text mode. What pdflatex has no glyph for is shown by its code point."""

    def escape(char: str) -> str:
        if char in _TEX_ESCAPES:
            return _TEX_ESCAPES[char]
        if char.isspace():
            return " "
        latin = "¡" <= char <= "ž" and char not in "ĦħĸĿŀŉŦŧ"
        return char if " " < char <= "~" or latin else f"{{[}}U+{ord(char):04X}{{]}}"

    return "".join(map(escape, unicodedata.normalize("NFC", text)))


def latex_word(word: str) -> str:
    """Any text, upright, for math mode. A single letter or a number stays as it is."""
    if word in GREEK:
        return "\\" + word
    if _LETTER_OR_NUMBER.fullmatch(word):
        return word
    if re.fullmatch(r"[A-Za-z0-9,]+", word):
        return rf"\mathrm{{{word}}}"
    return rf"\text{{{latex_text(word)}}}"


@lru_cache(maxsize=65536)
def latex_name(name: str) -> str:
    """A canonical name for math mode, with its subscript."""
    stem, subscript = split_name(name)
    return latex_word(stem) + (f"_{{{latex_word(subscript)}}}" if subscript else "")


def one_line(text: str) -> str:
    """A user's text, with a space for each character that does not print."""
    return "".join(char if char.isprintable() else " " for char in text)


def in_words(measure: str) -> str:
    """A measure's name as a paper would print it.

    >>> in_words("mttf"), in_words("point_availability"), in_words("prob(pump_a)")
    ('MTTF', 'point availability', 'prob(pump_a)')
    """
    if not measure.isidentifier():
        return measure.replace("->", "→")
    return measure.upper() if measure in ("mttf", "mtsf", "mtbf") else measure.replace("_", " ")
