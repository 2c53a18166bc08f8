"""Gives each cell of a calculation its formula and its value, at one point or at every point of a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from symrel.algebra.expression import Call, Expr
from symrel.codegen.spreadsheet.calculation import Calculation
from symrel.codegen.spreadsheet.integrals import NODES
from symrel.codegen.spreadsheet.lowering import ChainValue
from symrel.codegen.spreadsheet.printer import FormulaPrinter, evaluated, filled
from symrel.model.quantities import TIME
from symrel.render.workbook.matrices import Cell, Matrices


def computed(
    calculation: Calculation,
    inputs: Mapping[str, Any],
    references: Sequence[Callable[[str], str]],
    matrices: Matrices,
    gaps: Sequence[Sequence[Cell]] | None = None,
) -> Iterator[tuple[str, list[Cell]]]:
    """The key of each cell, with its formula and value at each point.

    Parameters
    ----------
    calculation : Calculation
    inputs : mapping
        Each parameter's value, or an array of its values at the points.
    references : sequence of callable
        For each point, what gives the reference of a parameter or a key.
    matrices : Matrices
        Where chains are solved.
    gaps : sequence, optional
        For each point, times that add up to its t.
    """
    values, show = {**NODES, **inputs}, cache(FormulaPrinter({}).show)

    def at_points(node: Expr) -> list[Cell]:
        numbers = np.broadcast_to(evaluated(node, values), len(references)).tolist()
        return [Cell(filled(show(node), reference), x) for reference, x in zip(references, numbers)]

    for key, node in calculation.cells.items():
        if type(node) is Call and isinstance(node.function, ChainValue):
            cells = []
            for i, (time, *entries) in enumerate(zip(*map(at_points, node.args))):
                steps = gaps[i] if gaps and node.args[0] is TIME else [time]
                cells.append(matrices.value(node.function.chain, time, entries, steps))
        else:
            cells = at_points(node)
        values[key] = np.array([cell.value for cell in cells])
        yield key, cells
