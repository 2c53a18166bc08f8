"""Compiles PRISM's expressions to closures. The text is never run."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from symrel.bounds import limit, past
from symrel.errors import SymrelError, suggestion
from symrel.formats.prism.language.operators import FUNCTIONS, OPERATORS, Value
from symrel.formats.prism.language.syntax import Tree
from symrel.parsing.growth import exact_number

Valuation = dict[Any, Any]  # each variable's value; formulas keep theirs here too, once found


@dataclass(frozen=True, slots=True)
class Term:
    """A compiled expression. If it holds only when some variable equals a constant, `case` has the two.

    If it has `parts`, its value depends on theirs alone. It may be those joined by `signs`, from left to right.
    """

    boolean: bool
    value: Callable[[Valuation], Any]
    variables: frozenset[str] = frozenset()
    constants: frozenset[str] = frozenset()
    height: int = 0
    case: tuple[str, Term] | None = None
    parts: Sequence[Term] = field(default=(), repr=False, compare=False)
    signs: Sequence[str] = ()


@dataclass
class Scope:
    """What names mean. Variables and constants map to whether they are Boolean.

    `values` is filled after compiling, when `shaping` has gained each constant that must be a number.
    """

    variables: dict[str, bool] = field(default_factory=dict)
    constants: dict[str, bool] = field(default_factory=dict)
    formulas: dict[str, Tree] = field(default_factory=dict)
    values: dict[str, Value] = field(default_factory=dict)
    shaping: set[str] = field(default_factory=set)

    def labels(self) -> dict[str, Tree]:
        """Those of `formulas` whose names are in quotes, without them."""
        return {name[1:-1]: tree for name, tree in self.formulas.items() if name.startswith('"')}


def combined(
    boolean: bool, value: Callable[[Valuation], Any], parts: Sequence[Term], signs: Sequence[str] = ()
) -> Term:
    """A term that depends on all that its `parts` do."""
    return Term(
        boolean,
        value,
        frozenset().union(*[part.variables for part in parts]),
        frozenset().union(*[part.constants for part in parts]),
        1 + max(part.height for part in parts),
        parts=parts,
        signs=tuple(signs),
    )


class Compiler:
    """One method for each rule of the grammar. `renaming` applies inside formulas too, as in PRISM."""

    def __init__(self, scope: Scope, renaming: Mapping[str, str] | None = None) -> None:
        self.scope, self.renaming = scope, renaming or {}
        self._formulas: dict[str, Term | None] = {}  # None while it is being compiled
        self._depth = 0
        self.operators = OPERATORS

    def term(self, tree: Tree) -> Term:
        """Compile an expression of either type."""
        self._depth += 1
        try:
            if self._depth <= limit("nesting"):
                term: Term = getattr(self, f"_{tree.data}")(*tree.children)
                if term.height < limit("nesting"):
                    return term
        finally:
            self._depth -= 1
        raise past("nesting", "this expression, with its formulas put in, nests too deeply.")

    def typed(self, tree: Tree, boolean: bool) -> Term:
        """Compile an expression that must be a condition, if `boolean`, or else a number."""
        term = self.term(tree)
        if term.boolean != boolean:
            found, wanted = (
                ("a number", "a condition, such as x>0") if boolean else ("a condition", "a number")
            )
            raise SymrelError(f"{found} stands where PRISM needs {wanted}.")
        return term

    def decisive(self, tree: Tree, boolean: bool) -> Term:
        """A term whose value decides something, so that its constants cannot stay symbols."""
        term = self.typed(tree, boolean)
        self.scope.shaping |= term.constants
        return term

    def renamed(self, name: str) -> str:
        """`name` in this copy of a module."""
        return self.renaming.get(name, str(name))

    def _number(self, token: str) -> Term:
        exact = exact_number(token)
        value = exact.numerator if exact.denominator == 1 else exact
        return Term(False, lambda _: value)

    def _true(self) -> Term:
        return Term(True, lambda _: True)

    def _false(self) -> Term:
        return Term(True, lambda _: False)

    def _name(self, token: str) -> Term:
        scope = self.scope
        name = str(token) if token in scope.formulas else self.renamed(token)
        if name in scope.formulas:
            return self._formula(name)
        if name in scope.variables:
            return Term(scope.variables[name], operator.itemgetter(name), variables=frozenset([name]))
        if name in scope.constants:
            return Term(scope.constants[name], lambda _: scope.values[name], constants=frozenset([name]))
        return self._undeclared(name)

    def _undeclared(self, name: str) -> Term:
        known = [
            n for n in (*self.scope.variables, *self.scope.constants, *self.scope.formulas) if n[0] != '"'
        ]
        raise SymrelError(f"{name!r} is not declared.", mend=suggestion(name, known))

    def _label(self, quoted: str) -> Term:
        """Unlike a formula, a label is not renamed with a module."""
        if quoted not in self.scope.formulas:
            raise SymrelError(
                f"there is no label {quoted}.", mend=suggestion(quoted[1:-1], self.scope.labels())
            )
        return (Compiler(self.scope) if self.renaming else self)._formula(quoted)

    def _formula(self, name: str) -> Term:
        if name not in self._formulas:
            self._formulas[name] = None
            body = self.term(self.scope.formulas[name])

            def once(valuation: Valuation) -> Any:
                if once not in valuation:
                    valuation[once] = body.value(valuation)
                return valuation[once]

            self._formulas[name] = replace(body, value=once, height=body.height + 1)
        term = self._formulas[name]
        if term is None:
            raise SymrelError(f"the formula {name} is defined by itself.", mend="Break the circle.")
        return term

    def _negative(self, tree: Tree) -> Term:
        term = self.typed(tree, False)
        return combined(False, lambda valuation: -term.value(valuation), [term])

    def _opposite(self, tree: Tree) -> Term:
        term = self.decisive(tree, True)
        return combined(True, lambda valuation: not term.value(valuation), [term])

    def _sum(self, *children: Tree) -> Term:
        return self._chain(False, [self.typed(tree, False) for tree in children[::2]], children[1::2])

    _product = _sum

    def _power(self, *children: Tree) -> Term:
        if children[3:]:
            raise SymrelError(
                "a^b^c can be grouped in two ways, and tools differ.", mend="Write (a^b)^c or a^(b^c)."
            )
        return self._sum(*children)

    def _signed_power(self, *children: Tree) -> Term:
        exponent = children[2]
        if exponent.data != "number" or exact_number(exponent.children[0]) % 2 != 1:  # if odd, both agree
            raise SymrelError(
                "-a^b is (-a)^b in PRISM, and -(a^b) in mathematics.", mend="Write one of those."
            )
        return self._power(*children)

    def _relation(self, left: Tree, sign: str, right: Tree) -> Term:
        return self._chain(True, [self.decisive(left, False), self.decisive(right, False)], [sign])

    def _equality(self, *children: Tree) -> Term:
        first = self.term(children[0])
        self.scope.shaping |= first.constants
        second = self.decisive(children[2], first.boolean)
        others = [self.decisive(tree, True) for tree in children[4::2]]
        term = self._chain(True, [first, second, *others], children[1::2])
        is_variable = first.variables and not first.height
        if is_variable and children[1] == "=" and not second.variables and not others:
            return replace(term, case=(min(first.variables), second))
        return term

    def _conjunction(self, *trees: Tree) -> Term:
        terms = [self.decisive(tree, True) for tree in trees]
        values = [term.value for term in terms]
        term = combined(
            True, lambda valuation: all(value(valuation) for value in values), terms, "&" * len(terms[1:])
        )
        return replace(term, case=terms[0].case)

    def _disjunction(self, *trees: Tree) -> Term:
        terms = [self.decisive(tree, True) for tree in trees]
        values = [term.value for term in terms]
        return combined(
            True, lambda valuation: any(value(valuation) for value in values), terms, "|" * len(terms[1:])
        )

    def _equivalence(self, *trees: Tree) -> Term:
        return self._chain(True, [self.decisive(tree, True) for tree in trees], ["="] * (len(trees) - 1))

    def _implication(self, *trees: Tree) -> Term:
        if trees[2:]:
            raise SymrelError(
                "a => b => c can be grouped in two ways, and tools differ.", mend="Add brackets."
            )
        premise, conclusion = terms = [self.decisive(tree, True) for tree in trees]
        return combined(
            True, lambda valuation: not premise.value(valuation) or conclusion.value(valuation), terms
        )

    def _choice(self, test: Tree, chosen: Tree, rest: Tree) -> Term:
        """A run of `a ? x : b ? y : z` is one term, however long."""
        trees = [(test, chosen)]
        while rest.data == "choice":
            test, chosen, rest = rest.children
            trees.append((test, chosen))
        otherwise = self.term(rest)
        cases = [(self.decisive(test, True), self.typed(chosen, otherwise.boolean)) for test, chosen in trees]

        def value(valuation: Valuation) -> Any:
            return next((term for test, term in cases if test.value(valuation)), otherwise).value(valuation)

        return combined(otherwise.boolean, value, [otherwise, *[term for case in cases for term in case]])

    def _function(self, name: str, *trees: Tree) -> Term:
        if name not in FUNCTIONS:
            raise SymrelError(f"the function {name} is not supported.", mend=suggestion(name, FUNCTIONS))
        function, count, symbolic = FUNCTIONS[name]
        if count not in (None, len(trees)):
            raise SymrelError(f"{name} takes {'one argument' if count == 1 else 'two arguments'}.")
        terms = [(self.typed if symbolic else self.decisive)(tree, False) for tree in trees]
        return combined(
            False,
            lambda valuation: function(*[term.value(valuation) for term in terms]),
            terms,
            [name] * len(terms[1:]),
        )

    def _chain(self, boolean: bool, terms: Sequence[Term], signs: Sequence[str]) -> Term:
        """Operators of one precedence, from left to right."""
        first = terms[0].value
        rest = [(self.operators[sign], term.value) for sign, term in zip(signs, terms[1:])]

        def value(valuation: Valuation) -> Any:
            result = first(valuation)
            for operation, operand in rest:
                result = operation(result, operand(valuation))
            return result

        return combined(boolean, value, terms, signs)
