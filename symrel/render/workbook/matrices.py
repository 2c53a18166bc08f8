"""The sheet on which small Markov chains are solved in time, by powers of a matrix.

exp(Qt) is taken as (I + Qt/N)^N with N = 2^88. No entry is negative, so small probabilities keep their digits.
Each row is divided by its sum before the next power, or rounding errors would double at each squaring.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from symrel.codegen.chains import NumberedChain
from symrel.render.workbook.sheet import Sheet

_POWER, _LEVELS = 16, 22  # each block is the 16th power of the one before. Rates times t may then reach 3e26
_BITS = 24  # of a number of steps, which may then reach 16 million


class Cell(NamedTuple):
    """A reference or a formula, and its value."""

    text: str
    value: Any


class Matrices:
    """Each different matrix and vector is written once."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._known: dict[Any, Cell] = {}

    @cached_property
    def _sheet(self) -> Sheet:
        note = "The chains solved in time: the matrix of one short step, its powers, and the state probabilities."
        sheet = Sheet(self._book, "Matrices", "Matrices", note)
        sheet.page.set_column(0, 0, 34)
        sheet.page.set_column(1, 40, 12)
        return sheet

    def value(self, chain: NumberedChain, time: Cell, entries: Sequence[Cell], gaps: Sequence[Cell]) -> Cell:
        """The formula of a `ChainValue`. The rows of a table share their work if `gaps` add up to the time."""
        given, place = iter(entries), {state: i for i, state in enumerate(chain.states)}
        rates = [next(given) for _ in chain.rates]
        start = {place[state]: next(given) for state in chain.start}
        reward = {place[state]: next(given) for state in chain.reward}
        arrows = {(place[source], place[target]): rates[i] for source, target, i in chain.arrows}
        size, is_total = len(place), chain.kind == "accumulated"
        if is_total:  # one more column gathers the reward
            arrows |= {(state, size): gain for state, gain in reward.items()}
            reward = {size: Cell("1", 1.0)}
        width = size + is_total
        process = (width, *((pair, rate.text) for pair, rate in arrows.items()))
        vector = self._row("Initial probabilities", start, width)
        with np.errstate(all="ignore"):
            for gap in gaps:
                if (process, gap.text) not in self._known:
                    self._known[process, gap.text] = self._moved(arrows, size, width, gap, chain.is_discrete)
                matrix = self._known[process, gap.text]
                step = f"MMULT({vector.text},{matrix.text})"
                vector = self._block("State probabilities", step, vector.value @ matrix.value)
            weights = self._row("Rewards", reward, width)
            text, value = f"SUMPRODUCT({vector.text},{weights.text})", (vector.value * weights.value).sum()
        if list(gaps) != [time]:  # someone may type over a time
            reached = "+".join(f"{gaps.count(gap)}*{gap.text}" for gap in dict.fromkeys(gaps)) or "0"
            text = f"IF(ABS({time.text}-({reached}))<=1E-13*{time.text},{text},NA())"
        return Cell(text, value)

    def _moved(
        self, arrows: dict[tuple[int, int], Cell], size: int, width: int, time: Cell, in_steps: bool
    ) -> Cell:
        """The matrix that moves the state probabilities on by `time`."""
        ones = {(i, i): Cell("1", 1.0) for i in range(width)}
        if in_steps:
            step = self._entries(
                "Chances in one step", dict(list(ones.items())[size:]) | arrows, width, width
            )
            matrix = identity = self._entries("Identity", ones, width, width)
            for bit in reversed(range(_BITS)):
                is_set = f"INT(({time.text})/2^{bit})"
                factor = step.value if time.value // 2**bit % 2 else identity.value
                chosen = f"IF(MOD({is_set},2)=1,{step.text},IF({time.text}<2^{_BITS},{identity.text},NA()))"
                text = f"MMULT(MMULT({matrix.text},{matrix.text}),{chosen})"
                power = matrix.value @ matrix.value @ factor * (1 if time.value < 2**_BITS else np.nan)
                matrix = self._normalised(self._block("Squared, and perhaps one step on", text, power), size)
        else:
            short = Cell(f"({time.text})/{_POWER}^{_LEVELS}", time.value / float(_POWER**_LEVELS))
            h = self._row("A short time", {0: short}, 1)
            moves = {
                p: Cell(f"({r.text})*{h.text}", r.value * short.value)
                for p, r in arrows.items()
                if p[0] != p[1]
            }
            for i in range(size):
                exits = [move for (source, target), move in moves.items() if source == i and target < size]
                if exits:  # a step that is not short gives an error
                    text, total = "+".join(move.text for move in exits), sum(move.value for move in exits)
                    ones[i, i] = Cell(f"IF({text}<0.5,1-({text}),NA())", 1 - total if total < 0.5 else np.nan)
            matrix = self._entries("Chances in that time", ones | moves, width, width)
            for _ in range(_LEVELS):
                text = reduce("MMULT({},{})".format, [matrix.text] * _POWER)
                power = np.linalg.matrix_power(matrix.value, _POWER)
                matrix = self._normalised(self._block(f"To the power {_POWER}", text, power), size)
        return matrix

    def _normalised(self, matrix: Cell, size: int) -> Cell:
        """Write the sums of the rows beside the block that was written last, and divide by them."""
        sheet, width = self._sheet, len(matrix.value)
        top, sums = sheet.row - width - 1, np.ones((width, 1))
        sums[:size, 0] = matrix.value[:size, :size].sum(axis=1)
        for i in range(width):
            total = f"SUM({_local(sheet.place(top + i, 1, 1, size))})" if i < size else "1"
            sheet.formula(top + i, width + 2, total, sums[i, 0])
        return Cell(f"({matrix.text}/{sheet.place(top, width + 2, width)})", matrix.value / sums)

    def _row(self, label: str, entries: dict[int, Cell], width: int) -> Cell:
        return self._entries(label, {(0, j): entry for j, entry in entries.items()}, 1, width)

    def _entries(self, label: str, entries: dict[tuple[int, int], Cell], rows: int, columns: int) -> Cell:
        key = rows, columns, *((pair, entry.text) for pair, entry in entries.items())
        if key not in self._known:
            sheet, values = self._sheet, np.zeros((rows, columns))
            for i, j in np.ndindex(rows, columns):
                if (i, j) in entries:
                    values[i, j] = entries[i, j].value
                    sheet.formula(sheet.row + i, 1 + j, *entries[i, j])
                else:
                    sheet.number(sheet.row + i, 1 + j, 0)
            self._known[key] = Cell(sheet.place(sheet.row, 1, rows, columns), values)
            self._finish(label, rows)
        return self._known[key]

    def _block(self, label: str, text: str, values: Any) -> Cell:
        if text not in self._known:
            self._known[text] = Cell(self._sheet.block(self._sheet.row, 1, _local(text), values), values)
            self._finish(label, len(values))
        return self._known[text]

    def _finish(self, label: str, rows: int) -> None:
        self._sheet.text(self._sheet.row, 0, label, "label")
        self._sheet.row += rows + 1


def _local(text: str) -> str:
    return text.replace("Matrices!", "")
