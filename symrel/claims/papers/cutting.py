r"""Cuts a piece of mathematics into its statements and the words between them.

>>> [part.text for part in parts_of(r"a &= b & c &= d \\ &+ e, \text{ where } b = 2, i = 1, 2")]
['a = b', 'c = d + e', 'where', 'b = 2', 'i = 1, 2']
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from symrel.claims.papers.ranges import RANGE, is_under_a_sum

RELATION = re.compile(r"(?<![<>!])=|[≈≃≅≡]|\\(?:approx|simeq|cong|equiv)(?![A-Za-z])")
_CONNECTIVES = (
    "where|and|with|for|if|when|otherwise|thus|hence|then|therefore|similarly|also|let|respectively|likewise|since|here"
    r"|i\.e\.?|all|each|put|putting"
)
_SHORT = "as|at|or|so|in|is"  # these are words only in \text, since they may be products
_UNCUT = r"[pbvBV]?matrix|smallmatrix"
_MARK = re.compile(
    rf"(?P<whole>(?:\\begin\{{(?:{_UNCUT})\}}|(?<==)[\s&]*(?:\\left\s*(?:\\\{{|[(\[])\s*)?\\begin\{{(?:cases|array)\}})"
    r"(?s:.*?)\\end\{\w+\})"
    r"|(?P<row>\\\\(?:\[-?[\d.]+[a-z]{2}\])?|(?:\\left\s*(?:\\\{|\.)\s*)?\\begin\{(?:array|alignat\*?|alignedat)\}\s*\{[^{}]*\}"
    r"|(?:\\left\s*(?:\\\{|\.)\s*)?\\begin\{\w+\*?\}|\\end\{\w+\*?\}(?:\s*\\right\s*(?:\.|\\\}))?|\n"
    r"|\\(?:Rightarrow|Longrightarrow|implies|therefore|forall)(?![A-Za-z])|[⇒⟹∴∀])"
    r"|(?P<gap>&|\\q?quad(?![A-Za-z])|\t| {3,})"
    r"|(?P<text>\\(?:text(?:rm|it|bf)?|mbox|intertext)\s*\{(?P<inside>(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*+)\})"
    r"|(?P<skip>\\[A-Za-z]+|\\[^{}])"
    rf"|(?P<word>(?<![\w.])(?i:{_CONNECTIVES})(?![\w(]))"
    r"|(?P<comma>;|,(?!\d{3}\b)|(?<!\d),)|(?P<opening>\\?\{|[(\[])|(?P<closing>\\?\}|[)\]])"
    rf"|(?P<range>{RANGE.pattern})"
)
_OPERATOR = r"[-−+=≈×·*/]|\\(?:times|cdot|approx|simeq|cong|equiv|otimes|oplus)(?![A-Za-z])"
_LEADS = re.compile(rf"(?:\{{\}}|\\left\.|\s)*(?:{_OPERATOR}|[)\]]|\\right)")
_TRAILS = re.compile(r"(?:[-−+=≈×·/]|\\times|\\cdot|\\approx)(?:\{\}|\\right\.|\s)*$")
_INEQUALITY = re.compile(r"[<>≤≥≠→]|\\(?:[lg]eq?|neq?|to|rightarrow|ll|gg|in)(?![A-Za-z])")
_LAYOUT = re.compile(r"\\(?:nonumber|notag|displaystyle|textstyle)(?![A-Za-z])|\\label\{[^{}]*\}")
_EDGE = r"(?:[\s.,;:]|\\[,;:! ])"


@dataclass(frozen=True)
class Part:
    """`kind` is mathematics, words or range. `line` counts the line feeds before it."""

    kind: str
    text: str
    line: int


def parts_of(text: str) -> list[Part]:
    """An equation may run over several rows, and a row may hold several equations."""
    text = _LAYOUT.sub("", text)
    text = re.sub(r"&[ \t]*(?=(?:\{\})?(?:=|\\approx))|(?<==)[ \t]*&", "", text)
    parts: list[Part] = []
    for joint, part in _pieces(text):
        last = parts[-1] if parts else None
        if last and last.kind == "words" and part.text.strip() in ("-", "–"):
            continue  # a dash for a colon
        if last and last.kind == part.kind == "mathematics" and _continues(last.text, joint, part.text):
            parts[-1] = Part(last.kind, f"{last.text} {part.text}", last.line)
        else:
            parts.append(part)
    tidied = [Part(part.kind, _trimmed(part.text), part.line) for part in parts]
    return [part for part in tidied if re.search(r"\w", part.text)]


def _trimmed(text: str) -> str:
    text = " ".join(text.split())
    start = re.match(rf"(?:(?!\.\d){_EDGE})*", text)
    end = re.match(r"(?:[,;:! ]\\(?!\\)|[\s.,;:]|\\(?!\\))*", text[::-1])
    return text[start.end() if start else 0 : len(text) - (end.end() if end else 0)]


def _continues(before: str, joint: str, after: str) -> bool:
    if _TRAILS.search(before[-30:]) and RELATION.search(before):
        return True
    has_own_sign = has_relation(after)
    if _LEADS.match(after):
        is_whole = has_own_sign and after.lstrip()[0] in "-−" and has_relation(before)
        return not is_whole
    if has_own_sign:
        return not has_relation(before) and bool(_TRAILS.search(before[-30:]))
    return joint != "comma" and has_relation(before) and not _INEQUALITY.search(after)


def has_relation(text: str) -> bool:
    r"""Whether there is an = or an ≈, other than in the limit of a sum."""
    return bool(RELATION.search(re.sub(r"_\s*\{[^{}]*\}", "", text)))


def _pieces(text: str) -> Iterator[tuple[str, Part]]:
    """Each piece, with the kind of joint before it. Nothing is cut inside braces, and only rows inside brackets."""
    opened: list[str] = []
    start = line = counted = 0
    joint = ""
    for mark in _MARK.finditer(text):
        kind = next(name for name, value in mark.groupdict().items() if value is not None)
        end = mark.start()
        if kind == "opening":
            opened.append(mark[0])
        elif kind == "closing":
            opened[-1:] = []
        if (
            kind == "range"
            and opened == ["("]
            and re.search(r"(?:^|[\s,]|quad)\(\s*$", text[start:end][-30:])
        ):
            end, opened = text.rindex("(", start, end), []  # (i = 1, 2)
        elif (
            kind == "row"
            and mark[0].startswith("\\\\")
            and "{" not in opened
            and _opens_a_row(text, mark.end())
        ):
            opened = []  # a bracket that is never closed spoils one equation only
        if opened or kind in ("opening", "closing", "skip", "whole"):
            continue
        is_named = (
            kind == "text" and not text[start:end].strip() and re.match(r"\s*=", text[mark.end() :][:9])
        )
        is_function = text.startswith(("^", "_", "(t)", "(s)"), mark.end())  # \text{mean cost}(t)
        is_function |= bool(re.fullmatch(r"\w{2,}\(.*\)", mark["inside"] or ""))  # \text{freq(1 → 2)}
        if kind == "text" and (is_named or is_function or not _is_in_words(mark["inside"])):
            continue
        if kind == "range" and (is_under_a_sum(text, end) or _TRAILS.search(text[start:end][-30:])):
            continue
        for piece_kind, at, piece in (
            ("mathematics", start, text[start:end].lstrip(") ") if joint == "range" else text[start:end]),
            ("range" if kind == "range" else "words", end, _said(mark, kind)),
        ):
            if _trimmed(piece):
                line, counted = line + text.count("\n", counted, at), at
                yield joint, Part(piece_kind, piece, line)
                joint = ""
        start, joint = mark.end(), "comma" if "comma" in (joint, kind) else kind
    rest = text[start:].lstrip(") ") if joint == "range" else text[start:]
    if _trimmed(rest):
        yield joint, Part("mathematics", rest, line + text.count("\n", counted, start))


def _opens_a_row(text: str, start: int) -> bool:
    return bool(re.compile(r"[\s&]*+[^-+=&\s](?:[^=\\]|\\[^\\]){0,80}=(?![^{}]*\})").match(text, start))


def _said(mark: re.Match[str], kind: str) -> str:
    if kind == "text":
        return mark["inside"]
    return mark[0] if kind in ("word", "range") else ""


def _is_in_words(text: str) -> bool:
    r"""\text{MTTF} is a name, and \text{ per hour} a unit."""
    words = re.findall(r"(?<![\\A-Za-z])[A-Za-z][A-Za-z.]*", text)
    if not words or words[0] == "per" or text.startswith("\\"):
        return False
    is_reference = bool(re.search(r"[a-z]{2}\.? *\(\w[\w.]*\)", text) and " " in text.strip())  # from (3)
    return len(words) > 1 or is_reference or bool(re.fullmatch(rf"(?i){_CONNECTIVES}|{_SHORT}", words[0]))
