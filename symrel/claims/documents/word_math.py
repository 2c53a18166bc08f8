"""Word's own equations, in Office Math Markup (ECMA-376, part 1, 22.1), as LaTeX."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

from symrel.claims.documents.document import UNREAD

_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0307": "dot", "\u0308": "ddot", "\u20d7": "vec"} | {
    **dict.fromkeys("\u0304\u0305¯‾", "bar"),
    **{"^": "hat", "~": "tilde", "˜": "tilde", "˙": "dot", "\u030c": "check"},
}
_OPERATORS = {"∑": r"\sum", "∏": r"\prod", "∫": r"\int"}
_SIGNS = str.maketrans(
    {"{": r"\{", "}": r"\}", "\\": r"\backslash ", "$": "", "\u2061": " ", "\u200b": "", "ⅆ": "d", "ⅇ": "e"}
    | {"\u2001": r"\quad ", "\u2003": r"\quad ", "〖": "", "〗": ""}
    | dict.fromkeys("\u00a0\u2000\u2002\u2004\u2005\u2006\u2009\u200a\u205f", " ")
)
_ONE_SYMBOL = re.compile(r"\s*(?:\\[a-z]+\{[^{}]*\}|[^\W_]+)(?:[_^]\{[^{}]*\})*\s*|.*[)\]]\s*", re.DOTALL)
DELETED = ("del", "moveFrom")


def latex(element: Element | None) -> str:
    """An element whose tags have no namespaces. What is not known is marked, so that its formula is not judged."""
    if element is None or element.tag in DELETED or element.tag.endswith("Pr"):
        return ""
    is_deleted = element.find(f"{element.tag}Pr/ctrlPr/del") is not None
    if element.tag in _FORMS and not is_deleted:
        return _FORMS[element.tag](element)
    return "".join(map(latex, element))


def _setting(element: Element, name: str, default: str = "") -> str:
    found = element.find(f"{element.tag}Pr/{name}")
    return default if found is None else found.get("val", "on")


def _is_on(element: Element, name: str) -> bool:
    return _setting(element, name) in ("on", "1", "true")


def _part(element: Element, name: str) -> str:
    return latex(element.find(name))


def _run(run: Element) -> str:
    text = "".join(map(latex, run))
    if _is_on(run, "nor") and _is_on(run, "lit") and re.search(r"\w", text):
        return rf"\text{{{text}}}"
    is_words = _is_on(run, "nor") or (_setting(run, "sty") == "p" and " " in text.strip())
    if is_words and re.fullmatch(r"[A-Za-z\s,.:]*[A-Za-z]{2}[A-Za-z\s,.:]*", text):
        return rf"\text{{{text}}}"
    if _setting(run, "scr") == "script" and text.isalpha():
        return rf"\mathcal{{{text}}}"
    return text


def _scripts(element: Element) -> str:
    base = _part(element, "e")
    if not _ONE_SYMBOL.fullmatch(base) or re.search(r"\^\{[^{}]*\}$", base):
        base = f"{{{base}}}"
    return f" {base.strip()}{_limits(element)} "


def _limits(element: Element) -> str:
    parts = [(sign, _part(element, name).strip()) for sign, name in (("_", "sub"), ("^", "sup"))]
    return "".join(f"{sign}{{{text}}}" for sign, text in parts if text)


def _fraction(element: Element) -> str:
    command = r"\binom" if _setting(element, "type") == "noBar" else r"\frac"
    return f"{command}{{{_part(element, 'num')}}}{{{_part(element, 'den')}}}"


def _brackets(element: Element) -> str:
    opening, closing = _setting(element, "begChr", "("), _setting(element, "endChr", ")")
    inside = _setting(element, "sepChr", "|").join(map(latex, element.findall("e")))
    if opening == "{" and not closing:
        return rf"\begin{{cases}}{re.sub(_MATRIX, '', inside)}\end{{cases}}"
    if not opening and closing == "}":  # a brace that gives several equations one number
        return re.sub(_MATRIX, "", inside)
    return f"{opening.translate(_SIGNS)}{inside.strip()}{closing.translate(_SIGNS)}"


_MATRIX = r"\\(?:begin|end)\{matrix\}"


def _matrix(element: Element) -> str:
    """One that has an = sign only lays equations out."""
    body = r" \\ ".join(" & ".join(map(latex, row.findall("e"))) for row in element.findall("mr"))
    return body if "=" in body else rf"\begin{{matrix}}{body}\end{{matrix}}"


def _operator(element: Element) -> str:
    sign = _setting(element, "chr", "∫")
    return f" {_OPERATORS.get(sign, sign)}{_limits(element)} {_part(element, 'e')} "


def _radical(element: Element) -> str:
    degree = "" if _is_on(element, "degHide") else _part(element, "deg").strip()
    return rf"\sqrt{degree and f'[{degree}]'}{{{_part(element, 'e')}}}"


def _accent(element: Element) -> str:
    mark, base = _setting(element, "chr", "\u0302"), _part(element, "e").strip()
    if mark in ("\u0301", "′"):
        return f"{base}'"
    return rf"\{_ACCENTS[mark]}{{{base}}}" if mark in _ACCENTS else f"{UNREAD}{base}"


def _bar(element: Element) -> str:
    command = r"\overline" if _setting(element, "pos") == "top" else r"\underline"
    return f"{command}{{{_part(element, 'e').strip()}}}"


def _under(element: Element) -> str:
    base, limit = _part(element, "e").strip(), _part(element, "lim").strip()
    if element.find("e/groupChr") is not None:  # the words under a brace
        return base
    return rf" \lim_{{{limit}}} " if base in ("lim", r"\text{lim}", "Lim", "Lt") else f" {base}_{{{limit}}} "


def _over(element: Element) -> str:
    base, mark = _part(element, "e").strip(), _part(element, "lim").strip()
    if mark in _ACCENTS:
        return rf"\{_ACCENTS[mark]}{{{base}}}"
    return base if base == "=" or element.find("e/groupChr") is not None else f"{UNREAD}{base}"


def _function(element: Element) -> str:
    name, argument = _part(element, "fName").strip(), _part(element, "e").strip()
    is_bare = name.isalpha() and not argument.startswith(("(", "[", r"\{"))
    return f" {name}({argument}) " if is_bare else f" {name}{argument} "


_FORMS: dict[str, Callable[[Element], str]] = {
    "t": lambda element: (element.text or "").translate(_SIGNS),
    "oMath": lambda element: re.sub(r"(?<=\}) (?=\([st0]\))", "", "".join(map(latex, element))),  # q₀₁(t)
    "r": _run,
    **dict.fromkeys(("sSub", "sSup", "sSubSup"), _scripts),
    "sPre": lambda element: f"{UNREAD}{_limits(element)}{_part(element, 'e')}",
    "f": _fraction,
    "d": _brackets,
    "m": _matrix,
    "nary": _operator,
    "rad": _radical,
    "acc": _accent,
    "bar": _bar,
    "limLow": _under,
    "limUpp": _over,
    "func": _function,
    "eqArr": lambda element: r" \\ ".join(map(latex, element.findall("e"))),
    "phant": lambda element: _part(element, "e") if _setting(element, "show", "on") in ("on", "1") else "",
    "br": lambda _: r" \\ ",
    "tab": lambda _: r"\quad ",
    **dict.fromkeys(("sym", "object", "drawing", "pict"), lambda _: UNREAD),
}
