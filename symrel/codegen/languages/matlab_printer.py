"""Expressions as MATLAB, which Octave runs too."""

from collections.abc import Sequence

from symrel.algebra.expression import Expr, Function
from symrel.algebra.gamma import POLYGAMMA
from symrel.codegen.doubles import DoublesPrinter
from symrel.codegen.printer import lines_of
from symrel.printing.names import one_line
from symrel.printing.text import ATOM

KEYWORDS = frozenset(
    "break case catch classdef continue do else elseif end end_try_catch end_unwind_protect "  # noqa: SIM905
    "endarguments endclassdef endenumeration endevents endfor endfunction endif endmethods endparfor "
    "endproperties endspmd endswitch endwhile for function global if otherwise parfor persistent return "
    "spmd switch try until unwind_protect unwind_protect_cleanup while".split()
)


class MatlabPrinter(DoublesPrinter):
    """Every operator works element by element."""

    style = "matlab"
    infinity = "Inf"
    keywords = KEYWORDS
    reserved = frozenset(
        {"abs", "exp", "log", "sqrt", "sin", "cos", "Inf", "chain_value", "race_integral", "named_law"}
        | {
            "whole_steps",
            "zero_if_rounding",
            "lost",
            "expm1",
            "log1p",
            "scheduled_value",
            "feval",
            "value",
            "chain",
            "varargin",
            "varargout",
            "nargin",
            "nargout",
        }
    )
    multiply, divide, power = " .* ", "{} ./ {}", "{}.^{}"

    def call(self, function: Function, args: Sequence[Expr]) -> tuple[str, int]:
        if function == POLYGAMMA:  # by name, since psi is usual for a parameter
            return self.apply("feval", ["'psi'", *map(self.show, args)]), ATOM
        return super().call(function, args)

    def gamma(self, argument: str) -> str:
        return (
            self.apply("feval", ["'gamma'", argument]) if "gamma" in self.spelling else f"gamma({argument})"
        )

    def race(self, laws: list[tuple[str, list[str]]], winner: int, order: int, x: str) -> str:
        makers = ", ".join(f"@{name}" for name, _ in laws)
        shares = [arg for _, args in laws for arg in args]
        return self.apply("race_integral", [f"{{{makers}}}", str(winner), str(order), x, *shares])


def quoted(text: str) -> str:
    """A user's text as a character vector."""
    return "'" + one_line(text).replace("'", "''") + "'"


def continued(code: str, room: int = 96) -> str:
    """`code` over several lines, if it is long. No line ends inside quotes."""
    return " ...\n    ".join(lines_of(code, room, r"'[^']*'"))
