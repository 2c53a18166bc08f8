r"""Reads the part of LaTeX's mathematics that symrel writes, and that users may put in a label.

The subset cannot define a macro or read a file, so what passes can be given to TeX as it stands.

>>> is_typesettable(r"\bar{A}_1 + \frac{\lambda}{2}"), is_typesettable(r"\input{x}")
(True, False)
"""

import re
import string
from typing import Literal, NamedTuple

from symrel.algebra.names import GREEK
from symrel.printing.names import WORD_LETTERS, latex_text

Kind = Literal[
    "row", "variable", "word", "number", "operator", "bracket", "text", "space",
    "scripts", "fraction", "binomial", "root", "accent", "fenced",
]  # fmt: skip


class Math(str):
    """LaTeX for math mode, where a plain `str` would be text."""


class Node(NamedTuple):
    """The `parts` of `scripts` are its base, subscript and superscript, and an absent one is `EMPTY`."""

    kind: Kind
    text: str = ""
    parts: tuple["Node", ...] = ()


class Unreadable(ValueError):
    """The LaTeX is broken, or outside the subset."""


EMPTY = Node("row")
_DEEPEST = 100  # groups in groups. Each takes up to five frames, of the 1,000 that Python allows
_TOKEN = re.compile(r" *(\\[A-Za-z]+|\\.|[0-9]+(?:\.[0-9]+)?|.|$)", re.DOTALL)
_NUMBER_GROUP = re.compile(r"\{([0-9]+)\}")
_VARIANTS = {"varphi": "φ", "phi": "ϕ", "varepsilon": "ε", "epsilon": "ϵ", "vartheta": "ϑ", "varrho": "ϱ"}
_LETTERS = {**GREEK, **_VARIANTS, "ell": "ℓ", "partial": "∂", "infty": "∞", "emptyset": "∅"}
_OPERATORS = {
    "times": "×", "cdot": "⋅", "pm": "±", "mp": "∓", "ast": "∗", "star": "⋆", "circ": "∘", "bullet": "∙",
    "otimes": "⊗", "oplus": "⊕", "odot": "⊙", "cup": "∪", "cap": "∩", "setminus": "∖", "in": "∈",
    "notin": "∉", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠", "approx": "≈",
    "sim": "∼", "equiv": "≡", "mid": "∣", "to": "→", "rightarrow": "→", "leftarrow": "←", "uparrow": "↑",
    "downarrow": "↓", "sum": "∑", "prod": "∏", "int": "∫", "ldots": "…", "dots": "…", "cdots": "⋯",
    "prime": "′", "dagger": "†", "neg": "¬", "wedge": "∧", "vee": "∨", "copyright": "©",
}  # fmt: skip
FUNCTIONS = ("exp", "log", "ln", "sin", "cos", "lim", "min", "max", "Pr")
_SYMBOLS: dict[str, Node] = {
    **{char: Node("variable", char) for char in string.ascii_letters},
    **{char: Node("operator", char) for char in "+=<>,;:.!?/"},
    **{written: Node("bracket", written[-1]) for written in [*"()[]|", r"\{", r"\}"]},
    **{f"\\{name}": Node("word" if name[0].isupper() else "variable", c) for name, c in _LETTERS.items()},
    **{f"\\{name}": Node("operator", char) for name, char in _OPERATORS.items()},
    **{f"\\{name}": Node("word", name) for name in FUNCTIONS},
    **{f"\\{char}": Node("text", char) for char in "%&#_$"},
    **{written: Node("space", "0.25") for written in (r"\ ", r"\;", r"\:", "~")},
    r"\,": Node("space", "0.17"),
    r"\quad": Node("space", "1"),
    r"\qquad": Node("space", "2"),
    "-": Node("operator", "−"),
    "*": Node("operator", "∗"),
}  # fmt: skip
_UNSEEN = (r"\allowbreak", r"\displaystyle", r"\textstyle", r"\!")
_SIZES = (r"\big", r"\bigl", r"\bigr", r"\Big", r"\Bigl", r"\Bigr")
_ACCENTS = {r"\bar": "¯", r"\overline": "¯", r"\hat": "^", r"\tilde": "~", r"\widetilde": "~", r"\dot": "˙"}
_TEXTS = (r"\text", r"\textrm", r"\mbox")
_CIRCLED_S = r"{\text{\textcircled{s}}}"  # Stieltjes convolution
_UPRIGHT = (r"\mathrm", r"\operatorname")

# `latex_text` in reverse.
_ESCAPED = '%&#_${}\\^~<>|"[]→≤≥' + "".join([*GREEK.values(), *WORD_LETTERS]) + "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"
_UNESCAPED = {latex_text(char): char for char in _ESCAPED}
TEXT_UNIT = "|".join([r"\{\[\}U\+[0-9A-F]{4,5}\{\]\}", *map(re.escape, _UNESCAPED), r"[^\\{}$%&#_^]"])
_TEXT_GROUP = re.compile(rf"\s*\{{((?:{TEXT_UNIT})*+)\}}")


def parse_latex(latex: str) -> Node:
    """The tree of some mathematics. Raises `Unreadable` outside the subset."""
    return _MathReader(latex).row("")


def is_typesettable(latex: str) -> bool:
    """Whether `latex` is in the subset, and so is safe to give to TeX."""
    try:
        parse_latex(latex)
    except Unreadable:
        return False
    return True


def _character(unit: str) -> str:
    if unit.startswith("{[}U+"):
        return chr(int(unit[5:-3], 16))
    if len(unit) == 1 and not unit.isascii() and latex_text(unit) != unit:
        raise Unreadable(unit)
    return _UNESCAPED.get(unit, unit)


class _MathReader:
    def __init__(self, latex: str) -> None:
        self.latex, self.depth = latex, 0
        self.move(0)

    def move(self, place: int) -> None:
        """`next` is the token at or after this place, or nothing at the end."""
        found = _TOKEN.match(self.latex, place)
        assert found
        self.place, self.next = found.start(1), found[1]

    def take(self) -> str:
        """The next token, which is then passed."""
        token = self.next
        self.move(self.place + len(token))
        return token

    def row(self, end: str) -> Node:
        """Everything up to the token `end`, which is passed too."""
        parts = []
        while self.next != end:
            if self.next in _UNSEEN:
                self.take()
            else:
                parts.append(self.scripted())
        self.take()
        return parts[0] if len(parts) == 1 else Node("row", parts=tuple(parts))

    def scripted(self) -> Node:
        """An atom with any subscript, superscript or primes."""
        base = EMPTY if self.next in ("_", "^", "'") else self.atom()
        scripts: dict[str, Node] = {}
        while (mark := self.next) in ("_", "^", "'"):
            place = "_" if mark == "_" else "^"
            if place in scripts:
                raise Unreadable(f"a second {place}")
            scripts[place] = self.primes() if self.take() == "'" else self.argument()
        if not scripts:
            return base
        return Node("scripts", parts=(base, scripts.get("_", EMPTY), scripts.get("^", EMPTY)))

    def primes(self) -> Node:
        """A run of primes, of which the first has been taken."""
        primes = "′"
        while self.latex.startswith("''", self.place - 1):
            self.take()
            primes += "′"
        return Node("operator", primes)

    def argument(self) -> Node:
        """A group or one token. Of the number in `x_12`, TeX takes the first digit only."""
        token = self.next
        if token[:1].isdigit() and token.isascii():
            self.move(self.place + 1)
            return Node("number", token[0])
        if found := _NUMBER_GROUP.match(self.latex, self.place):
            self.move(found.end())
            return Node("number", found[1])
        if token not in ("{", *_TEXTS, r"\mathrm") and (token not in _SYMBOLS or not _is_one_glyph(token)):
            raise Unreadable(token)
        return self.atom()

    def delimiter(self) -> str:
        """The bracket after a command that sizes it. It is empty for a full stop."""
        token = self.take()
        if token not in ("/", ".") and _SYMBOLS.get(token, EMPTY).kind != "bracket":
            raise Unreadable(token)
        return token[-1].strip(".")

    def atom(self) -> Node:
        """A symbol, a group, or a command with its arguments."""
        self.depth += 1
        if self.depth > _DEEPEST:
            raise Unreadable("too deep")
        node = self.starting_with(self.take())
        self.depth -= 1
        return node

    def starting_with(self, token: str) -> Node:
        """The atom whose first token has been taken."""
        if token in _SYMBOLS:
            return _SYMBOLS[token]
        if token[:1].isdigit() and token.isascii():
            return Node("number", token)
        if token == "{":
            return self.row("}")
        if token in (r"\frac", r"\tfrac", r"\dfrac"):
            return Node("fraction", parts=(self.argument(), self.argument()))
        if token == r"\binom":
            return Node("binomial", parts=(self.argument(), self.argument()))
        if token == r"\sqrt" and self.next != "[":
            return Node("root", parts=(self.argument(),))
        if token in _ACCENTS:
            return Node("accent", _ACCENTS[token], (self.argument(),))
        if token in _SIZES:
            return Node("bracket", self.delimiter())
        if token == r"\left":
            opening, inside = Node("bracket", self.delimiter()), self.row(r"\right")
            return Node("fenced", parts=(opening, inside, Node("bracket", self.delimiter())))
        if token == r"\mathbin":
            if self.latex.startswith(_CIRCLED_S, self.place):
                self.move(self.place + len(_CIRCLED_S))
                return Node("operator", "Ⓢ")
            return self.argument()
        if token in _UPRIGHT:
            return _upright(self.argument())
        if token in _TEXTS and (found := _TEXT_GROUP.match(self.latex, self.place)):
            self.move(found.end())
            return Node("text", "".join(map(_character, re.findall(TEXT_UNIT, found[1]))))
        raise Unreadable(token or "the end")


def _is_one_glyph(token: str) -> bool:
    """Whether TeX takes this symbol as a script without braces."""
    return len(token) == 1 and token != "~" or token[1:] in (*_LETTERS, "ast", "star", "prime", "dagger")


def _upright(node: Node) -> Node:
    if node.kind == "variable":
        return Node("word", node.text)
    if node.kind == "row" and all(part.kind in ("variable", "number") for part in node.parts):
        return Node("word", "".join(part.text for part in node.parts))
    return Node(node.kind, node.text, tuple(map(_upright, node.parts)))
