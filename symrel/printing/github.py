r"""Text and LaTeX for GitHub's Markdown, which reads its own marks inside a formula before MathJax does.

>>> print(github_latex(r"\operatorname{mean}(g)\, \bar{P}_{1}^{*}"))
\mathrm{mean}(g)\ \bar{P}_ 1^\ast
>>> print(github_text("*a* <b>"))
\*a\* \<b\>
"""

import re

from symrel.printing.lettering import printable
from symrel.printing.markup import TEXT_UNIT, parse_latex

# Markdown eats a backslash before punctuation. GitHub bans \operatorname, and MathJax has no \textcircled.
_SPELLINGS = {
    r"\mathbin{\text{\textcircled{s}}}": r"\mathbin{\circledS}",
    r"\mathbin{\copyright}": r"\mathbin{\text{©}}",
    r"\copyright": r"\text{©}",
    r"\operatorname": r"\mathrm",
    **dict.fromkeys((r"\allowbreak", r"\!"), ""),
    **dict.fromkeys((r"\,", r"\;", r"\:", "~"), r"\ "),
    **{r"\{": r"\lbrace", r"\}": r"\rbrace", "*": r"\ast", "<": r"\lt", ">": r"\gt", "|": r"\vert"},
}
_TOKEN = re.compile(
    "|".join(map(re.escape, list(_SPELLINGS)[:2]))
    + rf"|(?P<text>\\(?:text|textrm|mbox)\s*\{{(?:{TEXT_UNIT})*+\}})"
    + r"|(?P<script>[_^])\{(?P<glyph>[0-9*]|(?<=_\{)[A-Za-z]|\\(?:infty|prime))\}|\\[A-Za-z]+|\\.|.",
    re.DOTALL,
)
_IN_TEXT = {char: "\\" + char for char in "%&#_${}"} | {"`": "‘"}
_OUTSIDE_TEXT = {"\\": r"\backslash", "^": r"\wedge", "~": r"\sim", "<": r"\lt", ">": r"\gt", "|": r"\vert"}
_MARKED = re.compile(r"\\[^A-Za-z ]|[*`]|\]\(|&#?\w+;")
_MARKS = re.compile(r"[\\`*\[\]<>|~#$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|(?<=www)\.", re.IGNORECASE)
_AFTER_ESCAPES = re.compile(
    r"\\\$|@|:(?=[\w/+-])"
)  # mathematics, mail, links and emoji are found in spite of them


def github_text(text: str) -> str:
    """Text in which nothing is taken for a mark, a link or mathematics."""
    return _AFTER_ESCAPES.sub(r"<span>\g<0></span>", _MARKS.sub(r"\\\g<0>", printable(text)))


def github_words(text: str) -> str:
    """Text inside a formula."""
    parts = re.split(r"([\\^~<>|])", printable(text).replace("](", "] ("))
    return "".join(
        f"{{{_OUTSIDE_TEXT[part]}}}" if i % 2 else rf"\text{{{part.translate(str.maketrans(_IN_TEXT))}}}"
        for i, part in enumerate(parts)
        if part
    )


def github_latex(latex: str) -> str:
    """The same mathematics, with few braces, since GitHub counts them."""
    pieces = [""]
    for found in _TOKEN.finditer(latex):
        last = pieces[-1]
        if found["text"]:
            piece = github_words(parse_latex(found["text"]).text) or "{}"
        elif found["script"]:
            piece = found["script"] + _SPELLINGS.get(found["glyph"], found["glyph"])
        else:
            piece = _SPELLINGS.get(found[0], found[0])
        if piece.startswith("_") and not last[-1:].isalnum():  # before a space, it cannot start italics
            piece = f"_ {piece[1:]}"
        runs_on = piece[:1].isalnum() and re.search(r"\\[A-Za-z]+$|[_^] ?\w$", last)
        if runs_on or (last, piece) == ("]", "("):
            pieces.append(" ")
        pieces += filter(None, [piece])
    return re.sub(r"(?:\\ | )+$", "", re.sub(r"\s+", " ", "".join(pieces))).strip()


def needs_backticks(latex: str) -> bool:
    """Whether Markdown would still change what `github_latex` gave, between dollar signs alone."""
    return bool(_MARKED.search(latex))
