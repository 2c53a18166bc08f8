r"""LaTeX's mathematics as Word's own equations: Office Math Markup (ECMA-376, part 1, 22.1).

Word refuses a file whose elements are out of the schema's order, so each form here keeps to it.

>>> re.findall(r"<m:(\w+)", omml(r"\lambda_{1}"))
['oMath', 'sSub', 'e', 'r', 't', 'sub', 'r', 't']
"""

import re
from collections.abc import Sequence

from markupsafe import Markup, escape

from symrel.printing.lettering import printable
from symrel.printing.markup import EMPTY, FUNCTIONS, Node, Unreadable, parse_latex

_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_TEXT, _UPRIGHT = "<m:rPr><m:nor/></m:rPr>", '<m:rPr><m:sty m:val="p"/></m:rPr>'
_NAME = "<m:rPr><m:lit/><m:nor/></m:rPr>"  # its signs are not operators
_NOTHING = Node("text", "\u200b")  # Word shows a dotted box for an empty place, and LibreOffice an error
_IN_TEXT = str.maketrans('"\\', "”∖")  # LibreOffice puts text in quotes, and escapes neither of these
_SPACES = {"0.17": "\u2009", "0.25": "\u2005", "1": "\u2003", "2": "\u2003\u2003"}
_ACCENTS = {"^": "\u0302", "~": "\u0303", "˙": "\u0307"}
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_LARGE, _LIMITS = ("∑", "∏", "∫"), ("lim", "min", "max")
_TERM_ENDS = frozenset("+−=≈<>≤≥≠,;:")
_UNSPACED = frozenset(",;:.!?…⋯′")  # the operators that need no operand


def omml(latex: str) -> Markup:
    """One equation. LaTeX that cannot be read is shown as it is written."""
    try:
        tree = parse_latex(latex)
    except Unreadable:
        tree = Node("text", latex)
    return Markup(_tag("oMath", _row(tree)))


def _tag(name: str, *inside: str, **settings: str) -> str:
    """The settings go first, in the order given."""
    given = "".join(f'<m:{key} m:val="{escape(value)}"/>' for key, value in settings.items())
    return f"<m:{name}>{_tag(f'{name}Pr', given) if given else ''}{''.join(inside)}</m:{name}>"


def _run(text: str, style: str = "") -> str:
    return f'<m:r>{style}{_FONT}<m:t xml:space="preserve">{escape(printable(text))}</m:t></m:r>'


def _row(node: Node) -> str:
    """The letters of an upright list such as `run,service` are one run, as a person would type it."""
    kinds = {part.kind for part in node.parts if part.text != ","}
    if node.kind == "row" and "word" in kinds and kinds <= {"word", "number"}:
        return _element(Node("text", "".join(part.text for part in node.parts)))
    return _sequence(_paired(node.parts if node.kind == "row" else [node]))


def _base(node: Node) -> Node:
    return node.parts[0] if node.kind == "scripts" else node


def _paired(parts: Sequence[Node]) -> list[Node]:
    """Brackets become one node, which grows with what it holds and takes the closing one's power.

    One whose partner is on another line is paired with an unseen one. LibreOffice loses the line otherwise.
    """
    levels: list[tuple[Node, list[Node]]] = [(EMPTY, [])]

    def closed(closing: Node) -> Node:
        opening, inside = levels.pop()
        if not levels:
            levels.append((EMPTY, []))
        return Node("fenced", parts=(opening, Node("row", parts=tuple(inside)), closing))

    for part in parts:
        base = _base(part)
        if part.kind == "bracket" and part.text in _OPENING:
            levels.append((part, []))
            continue
        if base.kind == "bracket" and base.text in _CLOSING:
            part = closed(base) if part is base else part._replace(parts=(closed(base), *part.parts[1:]))
        levels[-1][1].append(part)
    while levels[1:]:
        fenced = closed(EMPTY)
        levels[-1][1].append(fenced)
    return levels[0][1]


def _sequence(parts: Sequence[Node]) -> str:
    """A sum, an integral or a limit holds the rest of its term, and a function its argument."""
    if not parts or _lacks_operand(parts[0]) and parts[0].text != "−":
        parts = [_NOTHING, *parts]
    if _lacks_operand(parts[-1]):
        parts = [*parts, _NOTHING]
    elements, at = [], 0
    while at < len(parts):
        part, base, end = parts[at], _base(parts[at]), at + 1
        is_function = base.kind == "word" and base.text in FUNCTIONS and end < len(parts)
        if base.kind == "operator" and base.text in _LARGE or is_function and base.text in _LIMITS:
            while end < len(parts) and not (parts[end].kind == "operator" and parts[end].text in _TERM_ENDS):
                end += 1
            elements.append(_applied(part, parts[at + 1 : end]))
        elif is_function and parts[end].kind == "fenced":
            end += 1
            elements.append(_applied(part, [parts[at + 1]]))
        else:
            elements.append(_element(part))
        at = end
    return "".join(elements)


def _lacks_operand(part: Node) -> bool:
    is_operator = part.kind == "operator" and part.text[0] not in _UNSPACED and part.text not in _LARGE
    return is_operator or part == Node("bracket", "/")


def _applied(head: Node, body: Sequence[Node]) -> str:
    base, low, high = head.parts if head.kind == "scripts" else (head, EMPTY, EMPTY)
    inside = _tag("e", _sequence(body))
    if base.text not in _LARGE:
        is_under = base.text in _LIMITS and low is not EMPTY and high is EMPTY
        name = _tag("limLow", _tag("e", _row(base)), _tag("lim", _row(low))) if is_under else _element(head)
        return _tag("func", _tag("fName", name), inside)
    limits = {"sub": low, "sup": high}
    return _tag(
        "nary",
        *(_tag(name, "" if limit is EMPTY else _row(limit)) for name, limit in limits.items()),
        inside,
        chr=base.text,
        limLoc="subSup" if base.text == "∫" else "undOvr",
        **{f"{name}Hide": "1" for name, limit in limits.items() if limit is EMPTY},
    )


def _element(node: Node) -> str:
    match node.kind:
        case "word" if node.text in FUNCTIONS:
            return _run(node.text, _UPRIGHT)
        case "word" | "text":
            return _run(node.text.translate(_IN_TEXT), _NAME if re.search(r"\w.", node.text) else _TEXT)
        case "space":
            return _run(_SPACES[node.text], _TEXT)
        case "operator" if node.text in "©Ⓢ":  # Word does not know them for operators, and leaves no room
            return _run(f"\u2005{node.text}\u2005", _TEXT)
        case "bracket" if node.text != "/":
            return _run(node.text, _TEXT)
        case "row":
            return _row(node)
        case "fenced":
            opening, inside, closing = node.parts
            return _tag("d", _tag("e", _row(inside)), begChr=opening.text, endChr=closing.text)
        case "fraction" | "binomial":
            halves = [_tag(name, _row(part)) for name, part in zip(("num", "den"), node.parts)]
            if node.kind == "fraction":
                return _tag("f", *halves)
            return _tag("d", _tag("e", _tag("f", *halves, type="noBar")))
        case "root":
            return _tag("rad", _tag("deg"), _tag("e", _row(node.parts[0])), degHide="1")
        case "accent" if node.text in _ACCENTS:
            return _tag("acc", _tag("e", _row(node.parts[0])), chr=_ACCENTS[node.text])
        case "accent":
            return _tag("bar", _tag("e", _row(node.parts[0])), pos="top")
        case "scripts":
            base, low, high = node.parts
            scripts = {name: part for name, part in (("sub", low), ("sup", high)) if part is not EMPTY}
            inner = (_tag(name, _script(part)) for name, part in scripts.items())
            return _tag("s" + "".join(map(str.title, scripts)), _tag("e", _row(base)), *inner)
    return _run(node.text)


def _script(node: Node) -> str:
    """Signs that stand alone, as in g*′, are text, so that no operands are looked for."""
    parts = node.parts if node.kind == "row" else [node]
    if parts and all(part.kind == "operator" for part in parts):
        return _run("".join(part.text for part in parts), _TEXT)
    return _row(node)
