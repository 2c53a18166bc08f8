"""The numbered chains that an exported function solves where its formula fails, whatever the language."""

from dataclasses import dataclass, field, replace

from symrel.algebra.expression import ZERO, Expr
from symrel.codegen.smallness import without_ones
from symrel.distributions.law import Law
from symrel.kernels.elimination import SINK
from symrel.solve.markov.chain.problem import Problem
from symrel.solve.regeneration.points.process import ClockedProblem, Move
from symrel.solve.schedule.problem import NumberedEntry, ScheduledProblem

Row = tuple[int | Expr, ...]


@dataclass(frozen=True)
class NumberedChain:
    """A process with a reward. Measures that ask the same of a process have equal chains.

    Attributes
    ----------
    kind : str
        How the reward is added up, as in `Query`. For `until`, the goal is the state `SINK`.
    start, reward : dict
        The initial probability and the reward per unit of time, by state, where they are not zero.
    parameters : tuple of str
        The names in its expressions.
    states : tuple of int
        With `SINK` last, if it is one.
    rates, arrows : tuple
        Of a Markov chain: its different rates, and (source, target, place in `rates`) for each arrow.
    moves, gains, laws, slope
        Of a process with general clocks: its arrows, the reward for taking each by its place, each clock's
        law or None if the caller gives it, and how often the answer is differentiated by t.
    depths, resuming
        Where clocks wait with their ages: how many do in each such state, and the moves that let one go on.
    is_discrete : bool
        Whether the rates are chances in one step. For a function of t, staying then has arrows too.
    entries : tuple
        Of a chain with a schedule, which has `rates` and `arrows` too.
    """

    kind: str
    start: dict[int, Expr]
    reward: dict[int, Expr]
    parameters: tuple[str, ...]
    states: tuple[int, ...]
    is_markov: bool = True
    rates: tuple[Expr, ...] = ()
    arrows: tuple[tuple[int, int, int], ...] = ()
    moves: tuple[Move, ...] = ()
    gains: dict[int, Expr] = field(default_factory=dict)
    laws: dict[str, Law | None] = field(default_factory=dict)
    slope: int = 0
    depths: dict[int, int] = field(default_factory=dict)
    resuming: tuple[int, ...] = ()
    is_discrete: bool = False
    entries: tuple[NumberedEntry, ...] = ()

    @property
    def general(self) -> list[str]:
        """The clocks that have no law."""
        return [clock for clock, law in self.laws.items() if law is None]

    @property
    def weights(self) -> list[Expr]:
        """Its rates and chances."""
        chances = [jump.chance for entry in self.entries for jump in entry.jumps]
        return [*self.rates, *(move.weight for move in self.moves), *chances, *self.start.values()]

    def for_doubles(self) -> "NumberedChain":
        """The same chain, with rates such as 1 - exp(-x) in a form that keeps their digits."""
        moves = tuple(move._replace(weight=without_ones(move.weight)) for move in self.moves)
        return replace(self, rates=tuple(map(without_ones, self.rates)), moves=moves)

    def matrices(self, first: int) -> dict[str, list[Row]]:
        """The chain as rows of numbers and expressions, for a language whose arrays count from `first`.

        A state is its place in `states`. A move's clock is its place in `laws` counted from 1, or 0 for none.
        """
        place = {state: i for i, state in enumerate(self.states, first)}
        rows: dict[str, list[Row]] = {}
        if self.entries:
            rows["timing"] = [(entry.every, entry.first) for entry in self.entries]
            rows["jumps"] = [
                (i, place[jump.source], place[jump.target], jump.chance, jump.gain)
                for i, entry in enumerate(self.entries, first)
                for jump in entry.jumps
            ]
        if self.is_markov or self.entries:
            rows["rates"] = [(rate,) for rate in self.rates]
            rows["arrows"] = [(place[source], place[target], i + first) for source, target, i in self.arrows]
        else:
            clocks = {clock: i for i, clock in enumerate([None, *self.laws])}
            rows["moves"] = [
                (place[m.source], place[m.target], clocks[m.clock], int(m.carries)) for m in self.moves
            ]
            if self.depths:
                rows["depths"] = [(self.depths.get(state, 0),) for state in self.states]
                rows["resuming"] = [(int(i in self.resuming),) for i in range(len(self.moves))]
            rows["weights"] = [(move.weight,) for move in self.moves]
            rows["gains"] = [(i + first, gain) for i, gain in self.gains.items() if gain is not ZERO]
        for name, vector in ("start", self.start), ("reward", self.reward):
            rows[name] = [(place[state], entry) for state, entry in vector.items() if state in place]
        return rows


def chain_from(problem: Problem | ScheduledProblem | ClockedProblem, also: set[str]) -> NumberedChain:
    """What a solver has posed, as a function of its own names and of those in `also`."""
    common = problem.kind, dict(problem.start), dict(problem.reward), tuple(sorted(problem.names() | also))
    if isinstance(problem, Problem) and problem.is_discrete and problem.kind in ("at", "accumulated"):
        problem = replace(problem, rows=problem.with_stays())
    if isinstance(problem, Problem | ScheduledProblem):
        rates = {rate: i for i, rate in enumerate(problem.rates())}
        arrows = [(s, t, rates[rate]) for s, row in problem.rows.items() for t, rate in row.items()]
        chain = NumberedChain(
            *common, _goal_last(list(problem.rows)), rates=tuple(rates), arrows=tuple(arrows)
        )
        if isinstance(problem, ScheduledProblem):
            return replace(chain, is_markov=False, entries=problem.entries)
        return replace(chain, is_discrete=problem.is_discrete)
    ends = [end for move in problem.moves for end in (move.source, move.target)]
    return NumberedChain(
        *common,
        _goal_last([*problem.start, *ends]),
        is_markov=False,
        moves=tuple(problem.moves),
        gains=dict(problem.gains),
        laws=dict(problem.laws),
        slope=problem.slope,
        depths=dict(problem.depths),
        resuming=tuple(sorted(problem.resuming)),
    )


def _goal_last(states: list[int]) -> tuple[int, ...]:
    return tuple(sorted(dict.fromkeys(states), key=lambda state: state == SINK))
