"""The expressions of model files and measures. Text in the strict dialect becomes nodes, and is never run.

>>> parse("2λ₁(1 - c)") is parse("2*lambda1*(1 - c)")
True
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, MutableMapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import TypeAlias

from symrel.algebra.expression import Expr, Number, linear, multiply, number, product, symbol
from symrel.algebra.names import GREEK, ascii_name, canonical, is_name
from symrel.bounds import limit
from symrel.errors import SymrelError
from symrel.parsing.calls import gamma_call, is_factor
from symrel.parsing.growth import Growth, exact_number
from symrel.parsing.lexical import SUPERSCRIPTS, ParseError, check_brackets, tidied
from symrel.parsing.strict import Strict
from symrel.parsing.syntax import ELEMENTARY, Tree, combined
from symrel.parsing.tokens import calls_blotted, factors_written, words_blotted

_ONES = str.maketrans("0123456789", "1" * 10)
_DIGITS = str.maketrans(SUPERSCRIPTS, "0123456789")
_SHORT_NUMBER = 18  # digits. So few are within every limit
_ARITHMETIC = re.compile(r"[-+*/(). 0-9A-Za-z_]{3,200}")  # so short that no number in it is past a limit
_MULTIPLE = re.compile(r"(?<![^ (])([0-9]+)(?=\*[A-Za-z(])")
# Of a pattern: what is read already, or which multiple, or a sum or a product with its parts and their signs.
_Part: TypeAlias = "Expr | int | tuple[str, tuple[_Part, ...], tuple[int, ...]]"
_RAISED_E = re.compile(rf"e\s*(?:\^|\*\*|[⁻{SUPERSCRIPTS}])")


@dataclass
class Vocabulary:
    """What a caller adds to the language.

    `name` gives the meaning of a name, in its canonical spelling. `verbatim` functions take the text between
    their brackets as it is. `call` may give a meaning to any other `name(arguments)`, which is otherwise a
    product or refused. `spelling` gains the way in which each name was first written. `parameters` are the
    names that are no functions, whatever they look like. By default they are those in `spelling`.
    """

    verbatim: Mapping[str, Callable[[str], Expr]] = field(default_factory=dict)
    name: Callable[[str], Expr] = symbol
    call: Callable[[str, list[Expr]], Expr | None] = lambda name, args: None
    spelling: MutableMapping[str, str] = field(default_factory=dict)
    parameters: Collection[str] | None = None


def parse(text: str, vocabulary: Vocabulary | None = None) -> Expr:
    """Read an expression in the strict dialect.

    Parameters
    ----------
    text : str
        Plain text, Unicode or simple LaTeX.
    vocabulary : Vocabulary, optional
        The caller's functions and names. Without it, every name is a symbol.

    Returns
    -------
    Expr

    Raises
    ------
    SymrelError
        If the text cannot be read. Its place is the column.

    Examples
    --------
    >>> parse("e^(-2λ)") is parse("exp(-2*lambda)")
    True
    """
    vocabulary = vocabulary or Vocabulary()
    try:
        if (filled := _from_pattern(text, vocabulary)) is not None:
            return filled
        builder = _ExpressionBuilder(text, vocabulary)
        if _is_simple_name(text) and text not in ELEMENTARY:
            return builder.meaning(text)
        return builder.build(builder.tree())
    except ZeroDivisionError:
        raise SymrelError(f"{text[:100]!r} divides by zero.") from None
    except RecursionError:
        raise ParseError("this nests too deeply to be read.", text, 0, "Write it more flatly.") from None


def _from_pattern(text: str, vocabulary: Vocabulary) -> Expr | None:
    """Plain arithmetic that differs only in its multiples, as 3*lambda + beta does along a chain, is read once."""
    if vocabulary.name is not symbol or vocabulary.verbatim or not _ARITHMETIC.fullmatch(text):
        return None
    pieces = _MULTIPLE.split(text)
    pattern = _pattern(tuple(pieces[::2]), limit("nesting")) if pieces[1:] else None
    if pattern is None:
        return None
    part, spelling = pattern
    for name, written in spelling.items():
        vocabulary.spelling.setdefault(name, written)
    return _filled(part, pieces[1::2])


@lru_cache(maxsize=1024)
def _pattern(pieces: tuple[str, ...], nesting: int) -> tuple[_Part, dict[str, str]] | None:
    """The text between the multiples, read under that limit, and its spelling. None if it is not plain."""
    spelling: dict[str, str] = {}
    builder = _ExpressionBuilder("1".join(pieces), Vocabulary(spelling=spelling))
    gaps = [end - 1 for end in accumulate(len(piece) + 1 for piece in pieces[:-1])]

    def part_of(tree: Tree) -> _Part:
        if tree.kind == "name" or (tree.kind == "number" and "e" not in tree.text.lower()):
            return gaps.index(tree.start) if tree.start in gaps else builder.build(tree)
        if tree.kind == "brackets" and len(tree.parts) == 1:
            return part_of(tree.parts[0])
        if tree.kind not in ("sum", "product"):
            raise SymrelError("this may be a call or a power, whose meaning depends on the model.")
        whole = tree.kind, tuple(map(part_of, tree.parts)), tree.signs
        return _filled(whole, []) if all(isinstance(part, Expr) for part in whole[1]) else whole

    try:
        return part_of(builder.tree()), spelling
    except SymrelError:  # it is read, or refused, as it was written
        return None


def _filled(part: _Part, multiples: list[str]) -> Expr:
    if isinstance(part, Expr):
        return part
    if isinstance(part, int):
        return number(int(multiples[part]))
    kind, parts, signs = part
    pairs = [(_filled(inner, multiples), sign) for inner, sign in zip(parts, signs)]
    return linear(pairs) if kind == "sum" else product(pairs)


def _is_simple_name(text: str) -> bool:
    return text.isascii() and text.isalnum() and text[0].isalpha()


@lru_cache(maxsize=1024)
def _tree_of_shape(shape: str, e_is_parameter: bool) -> Tree:
    return Strict(shape, shape, e_is_parameter).whole()


class _ExpressionBuilder:
    """Gives a strict tree its meaning. Names and numbers are taken from the text, by their places."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = text, vocabulary
        self.tidy = text
        self.growth = Growth()

    def tree(self) -> Tree:
        """Large models have many labels that differ only in their digits, and these share one tree."""
        check_brackets(self.text)
        self.tidy = tidied(calls_blotted(self.text, self.vocabulary.verbatim))
        shape = words_blotted(self.tidy, self.vocabulary.spelling).translate(_ONES)
        e_is_parameter = _RAISED_E.search(shape) is not None and "e" in self._parameters
        try:
            return _tree_of_shape(shape, e_is_parameter)
        except ParseError:
            return Strict(shape, self.text, e_is_parameter).whole()  # to show the text as written

    def meaning(self, written: str) -> Expr:
        """What the caller means by a name."""
        name = canonical(written)
        self.vocabulary.spelling.setdefault(name, ascii_name(written))
        return self.vocabulary.name(name)

    def build(self, tree: Tree) -> Expr:
        """The meaning of any part."""
        match tree.kind:
            case "name":
                return self._name(tree)
            case "number":
                return self._number(self._written(tree))
            case "product":
                pairs = zip(tree.parts, tree.signs)
                return product([(self.build(p) if sign > 0 else self._divisor(p), sign) for p, sign in pairs])
            case "adjacent":
                return multiply(self._factors(tree))
            case "brackets":
                if tree.parts[1:]:
                    raise self._error("these brackets hold a comma.", tree, "Write decimals with a point.")
                return self.build(tree.parts[0])
            case "power":
                return self._raised(self.build(tree.parts[0]), tree.parts[1])
        return combined(tree, [self.build(part) for part in tree.parts], self._verbatim)

    def _number(self, written: str) -> Expr:
        if len(written) <= _SHORT_NUMBER and written.isdecimal():
            return number(int(written))
        return self.growth.counted(number(exact_number(written.translate(_DIGITS))))

    def _divisor(self, tree: Tree) -> Expr:
        divisor, *rest = self._factors(tree) if tree.kind == "adjacent" else [self.build(tree)]
        if rest:
            raise self._error("a/b c can be read in two ways.", tree, "Write a/(b*c) or (a/b)*c.")
        return divisor

    def _name(self, tree: Tree) -> Expr:
        written = self._written(tree)
        if _is_simple_name(written):
            return self.meaning(written)
        if unicodedata.decomposition(written[0]).startswith("<super>"):
            raise self._error("a raised letter is not read here.", tree, "Write the power with ^.")
        self._refuse_command(tree)
        if not is_name(written):
            raise self._error(f"{written[:40]!r} is not a name.", tree, "Use letters, digits and _.")
        return self.meaning(written)

    def _refuse_command(self, name: Tree) -> None:
        command = name.text[0] == "\\" and re.match(r"\\(?:var)?([A-Za-z]+)", name.text)
        if command and command[1] not in GREEK:
            raise self._error(
                f"{command[0][:40]} is not read here.", name, "Write the name in plain letters."
            )

    def _verbatim(self, tree: Tree, parts: list[Expr]) -> Expr:
        name, _, inside = self.text[tree.start :][: len(tree.text) - 1].partition("(")
        return self.vocabulary.verbatim[name.strip()](inside)

    def _factors(self, adjacent: Tree) -> list[Expr]:
        """Things side by side. A name before brackets is a call if it can be, as in g(t)."""
        factors = []
        pending = list(adjacent.parts[::-1])
        while pending:
            tree = pending.pop()
            after = pending[-1] if pending else None
            brackets = after.parts[0] if after and after.kind == "power" else after
            if not (after and brackets and brackets.kind == "brackets" and tree.kind in ("name", "verbatim")):
                factors.append(self.build(tree))
                continue
            pending.pop()
            *before, last = self._applied(tree, brackets)
            factors += [*before, last if after is brackets else self._raised(last, after.parts[1])]
            if not before and pending and pending[-1].kind == "brackets":
                self._refuse_time(pending[-1])
        return factors

    def _applied(self, tree: Tree, brackets: Tree) -> list[Expr]:
        """The value of a call, or else the two factors of a product."""
        if tree.kind == "verbatim":
            self._refuse_time(brackets)
            return [self.build(tree), self.build(brackets)]
        written, args = self._written(tree), [self.build(arg) for arg in brackets.parts]
        if (called := self.vocabulary.call(canonical(written), args)) is not None:
            return [called]
        if not is_factor(written, args, self._parameters):
            if (called := gamma_call(canonical(written), args)) is not None:
                return [called]
            self._refuse_command(tree)
            mend = f" If it is a parameter, write {written}*(...)." if len(args) == 1 else ""
            raise self._error(
                f"{written} is not a function here.", tree, f"There are exp, log, sqrt and Gamma.{mend}"
            )
        return [self.build(tree), args[0]]

    def _refuse_time(self, brackets: Tree) -> None:
        """After a measure's own brackets, (10) or (t) looks like a time and would be a factor."""
        if not self.vocabulary.verbatim:
            return
        inside = self.build(brackets)
        if type(inside) is Number or inside is symbol("t"):
            mend = "Name the measure, as in p=prob_at(1), and write p(10). For a product, write *."
            raise self._error("a time cannot be given here.", brackets, mend)

    @cached_property
    def _parameters(self) -> set[str]:
        spelling, given = self.vocabulary.spelling, self.vocabulary.parameters
        return {*(spelling if given is None else given), *factors_written(self.tidy, spelling)}

    def _raised(self, base: Expr, exponent: Tree) -> Expr:
        return self.growth.raised(base, self.build(exponent), self.text)

    def _written(self, tree: Tree) -> str:
        """A part without a place was put in by the grammar, as the 1 of a root's 1/3 is."""
        return tree.text if tree.start is None else self.tidy[tree.start : tree.start + len(tree.text)]

    def _error(self, problem: str, tree: Tree, mend: str) -> ParseError:
        return ParseError(problem, self.text, tree.start or 0, mend)
