r"""Expressions as LaTeX.

>>> from symrel.parsing.parser import parse
>>> print(LatexPrinter().show(parse("mu/(lambda1 + mu)")))
\frac{\mu}{\lambda_{1} + \mu}
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from symrel.algebra.expression import Expr
from symrel.printing.names import latex_name, latex_text
from symrel.printing.text import ATOM, POWER, PRODUCT, Printer

LINE = 34  # ems in a line of LaTeX's default page
INDENTS = 9  # ems of a line that indents, a sign and an equation's number may take
_MOST_DIGITS = 40  # a longer number is over 20 ems wide, so it may break
_SURELY_WIDE = 3000  # characters of source: many lines, so it need not be measured
_SCRIPT = 0.8  # the size of a script: TeX's 0.7, erring on the wide side
_WORDS = (r"\mathrm", r"\text")
_ZEROS = str.maketrans("123456789", "0" * 9)
_TOKEN = re.compile(r"_\{[0-9]+\}|\\[A-Za-z]+|\\.|[^ ]", re.DOTALL)
_UNSEEN = r"\left \right \bigl \bigr \big \mathrm \text \operatorname \ensuremath \allowbreak \overline \bar"
_EMS = {
    **dict.fromkeys(_UNSEEN.split(), 0.0),  # noqa: SIM905
    **dict.fromkeys(r"+ - = < > : \times \to \sum \int \sqrt \quad \infty".split(), 1.3),  # noqa: SIM905
    **dict.fromkeys(r"\exp \log \sin \cos \lim \qquad".split(), 1.9),  # noqa: SIM905
    **dict.fromkeys("ABCDEFGHKNOPQRTUVXYZmw", 0.82),
    **dict.fromkeys("MW", 1.08),
    **dict.fromkeys("0123456789/cersz", 0.5),
    "L": 0.7,
    **dict.fromkeys("()[],.'ijlt", 0.4),
    r"\,": 0.17,
}


def width(latex: str) -> float:
    r"""How many ems wide `latex` is set, erring on the wide side.

    >>> width(r"\frac{1 + 2}{3}") < width("1 + 2 + 3") < 5
    True
    """
    if len(latex) > _SURELY_WIDE:
        return len(latex) / 10
    return _measured(
        latex.translate(_ZEROS)
    )  # digits are equally wide, so steps of one shape are measured once


@lru_cache(maxsize=4096)
def _measured(latex: str) -> float:
    total, role, numerator = 0.0, "", 0.0  # `role` is what the next group is
    outer: list[tuple[float, str, float]] = []
    for token in _TOKEN.findall(latex):
        if token.startswith("_{"):  # the commonest group, taken whole
            total += (len(token) - 3) * 0.5 * _SCRIPT
        elif token in ("_", "^", r"\frac"):
            role = token
        elif token == "{":
            outer.append((total, role, numerator))
            total, role = 0.0, ""
        elif token == "}" and outer:
            inner = total
            total, role, numerator = outer.pop()
            if role == r"\frac":
                role, numerator = "denominator", inner
            elif role == "denominator":
                total, role = total + max(numerator, inner) + 0.25, ""
            else:
                total, role = total + inner * (_SCRIPT if role else 1), ""
        else:
            total, role = total + _EMS.get(token, 0.6), ""
    return total


def _ends_in_power(latex: str) -> bool:
    """Whether a power put after `latex` would be its second, as in `x^{2}_{1}`."""
    depth = 0
    for char in reversed(latex):
        if not depth and char not in "}_":
            return char in "^'"
        depth += (char == "}") - (char == "{")
    return False


def _joint(left: str, right: str) -> str:
    """What keeps two factors apart: digits and words must not run together, nor 2e look like a float."""
    if right[0].isdigit():
        return r" \cdot"
    is_word = left.startswith(_WORDS) or right.startswith(_WORDS)
    return r"\," if is_word or (left[-1].isdigit() and right.startswith("e^")) else ""


class LatexPrinter(Printer):
    r"""Wide parts avoid `\frac`, `\left` and `\sqrt`, so that TeX can break them across lines."""

    style = "latex"
    infinity = r"\infty"
    digits = 5
    widest: float = LINE - INDENTS  # ems in a part that cannot break
    stacks = True  # whether fractions are built up

    @contextmanager
    def _flat(self) -> Iterator[None]:
        """Inside a fraction or a power, another fraction is written with a slash, or it would be tiny."""
        before, self.stacks = self.stacks, False
        try:
            yield
        finally:
            self.stacks = before

    def name(self, name: str) -> str:
        return latex_name(self.in_greek(name))

    def measure(self, name: str) -> str:
        return rf"\text{{{latex_text(name)}}}"

    def decimal(self, text: str) -> tuple[str, int]:
        if match := re.fullmatch(r"([\d.]+)e\+?(-?\d+)", text):
            mantissa = self.decimal(match[1])[0]
            return rf"{mantissa} \times 10^{{{int(match[2])}}}".removeprefix(r"1 \times "), POWER
        if len(text) > _MOST_DIGITS:
            return r"\allowbreak ".join(re.findall(r".{1,10}", text)), ATOM
        return text, ATOM

    def bracket(self, text: str) -> str:
        if not self._fits_inside(text):
            return rf"\bigl({text}\bigr)"
        return rf"\left({text}\right)" if r"\frac" in text or r"\sum" in text else f"({text})"

    def times(self, factors: Sequence[str]) -> str:
        gap = r" \allowbreak " if sum(map(width, factors)) > self.widest - 6 else " "
        return factors[0] + "".join(_joint(*pair) + gap + pair[1] for pair in zip(factors, factors[1:]))

    def quotient(
        self, above: Sequence[tuple[Expr, int]], below: Sequence[tuple[Expr, int]]
    ) -> tuple[str, int]:
        with self._flat():
            (top, top_binding), (bottom, bottom_binding) = self.product(above), self.product(below)
        if self.stacks and max(width(top), width(bottom)) <= self.widest:
            return rf"\frac{{{top}}}{{{bottom}}}", PRODUCT
        top = self.bracket(top) if top_binding < PRODUCT else top
        bottom = self.bracket(bottom) if bottom_binding < POWER else bottom
        is_wide = width(top) + width(bottom) > self.widest
        return rf"{top} \big/ \allowbreak {bottom}" if is_wide else f"{top}/{bottom}", PRODUCT

    def raised(self, base: str, exponent: Expr) -> str:
        with self._flat():
            power = self.show(exponent)
        if width(power) > self.widest / 2:
            return self.apply("pow", [base, power])
        return f"{self.bracket(base) if _ends_in_power(base) else self.base(base, exponent)}^{{{power}}}"

    def apply(self, name: str, args: Sequence[str]) -> str:
        head = "\\" + name if name in ("exp", "log", "sin", "cos") else rf"\operatorname{{{name}}}"
        return head + self.bracket(", ".join(args))

    def exponential(self, argument: Expr) -> tuple[str, int]:
        with self._flat():
            text = self.in_exponent().show(argument)
        if "e" in self.spelling or not self._fits_inside(text):
            return self.apply("exp", [text]), ATOM
        return f"e^{{{text}}}", POWER

    def root(self, argument: Expr) -> tuple[str, int]:
        text = self.show(argument)
        if self._fits_inside(text):
            return rf"\sqrt{{{text}}}", ATOM
        return self.bracket(text) + "^{1/2}", POWER

    def numbered_root(self, place: int, polynomial: str, variable: str) -> tuple[str, int]:
        return rf"\operatorname{{root}}_{{{place}}}{self.bracket(polynomial)}", ATOM

    def sum_over_roots(self, polynomial: str, variable: str, body: str) -> tuple[str, int]:
        return rf"\sum_{{{variable}}} {self.bracket(f'{body} : {polynomial} = 0')}", PRODUCT

    def _fits_inside(self, text: str) -> bool:
        """With room for what goes round it, and for the brackets and powers that may close after it."""
        return width(text) <= self.widest - 3
