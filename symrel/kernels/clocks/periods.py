"""What happens between one regeneration point and the next, by quadrature over the clocks' laws."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from symrel.kernels.chains.flow import Flow
from symrel.kernels.clocks.instants import instant_paths
from symrel.kernels.clocks.lifetimes import Lifetime
from symrel.kernels.clocks.panels import Grid
from symrel.kernels.elimination import reachable

MOST_CARRIED_STATES = 600  # their flow keeps 170 dense matrices, which at this size is 500 MB
FEW_STATES = 12  # under one clock. Up to this, following each start alone costs next to nothing


class Renewal(NamedTuple):
    """A move is (source, target, rate or chance, clock or None, whether a clock carries on through it).

    `gains` are earned by moves, by their place. `slope` is how often the answer is differentiated by t.

    `depths` says how many clocks wait with their ages in a state, where any does, and the moves at the places in
    `resuming` let one go on. `stretch` is the time in interruptions for each unit of time in a state.
    """

    kind: str  # average, until, at or accumulated
    moves: Sequence[tuple[int, int, Any, str | None, bool]]
    laws: Mapping[str, Lifetime]
    start: Mapping[int, Any]
    reward: Mapping[int, Any]
    gains: Mapping[int, Any]
    slope: int
    depths: Mapping[int, int] = {}
    resuming: Collection[int] = ()
    stretch: Mapping[int, float] = {}


def centred_forms(process: Renewal) -> list[Renewal]:
    """The process, and with the reward of a first or last state taken from every state's. Derivatives are alike."""
    if process.kind != "at":
        return [process]
    states = {*process.start, *(state for move in process.moves for state in move[:2])}
    levels = {state: float(process.reward.get(state, 0)) for state in states}
    ends = states - {move[0] for move in process.moves}
    shifts = sorted({levels[state] for state in (*process.start, *ends)} - {0})
    return [process, *(process._replace(reward={s: levels[s] - shift for s in states}) for shift in shifts)]


def without_instants(process: Renewal) -> Renewal:
    """The process with every move that leads to a clock of length zero led on to where it comes to rest."""
    instant: dict[int, list[tuple[int, int, Any]]] = {}
    timers: dict[int, str] = {}
    for place, (source, target, chance, clock, _) in enumerate(process.moves):
        if clock and chance and not process.laws[clock].last:
            instant.setdefault(source, []).append((place, target, float(chance)))
            if timers.setdefault(source, clock) != clock:
                raise ValueError("two fixed times run out at the same moment, 0")
    if not instant:
        return process
    start: dict[int, float] = {}
    for state, chance in process.start.items():
        for end, share, places in instant_paths(instant, state):
            start[end] = start.get(end, 0) + float(chance) * share
            if chance and process.kind != "average" and any(map(process.gains.get, places)):
                raise ValueError("a move that is made at once, at the time 0, cannot be counted")
    moves: list[tuple[int, int, Any, str | None, bool]] = []
    gains, resuming = {}, set()
    for place, (source, target, weight, clock, carries) in enumerate(process.moves):
        for end, share, places in () if source in instant else instant_paths(instant, target):
            if gain := sum(float(process.gains.get(passed, 0)) for passed in (place, *places)):
                gains[len(moves)] = gain
            resumes = (place, *places)[-1] in process.resuming
            returns = resumes and process.depths.get(end) == process.depths.get(
                source
            )  # as soon as it is stopped
            if resumes and not returns:
                resuming.add(len(moves))
            moves.append((source, end, float(weight) * share, clock, carries or returns))
    return process._replace(moves=moves, start=start, gains=gains, resuming=resuming)


class PeriodMasses(NamedTuple):
    """One period, as masses on `grid`. In a state without clocks there is none, and these are rates.

    `leaps` are the moves made at fixed times: the time, the chance, and the place of the move.
    """

    grid: Grid | None
    onward: dict[int, Any]
    length: Any
    earned: Any
    leaps: list[tuple[float, float, int]]


class PeriodQuadrature:
    """The periods of a process, up to the time `horizon`, on panels that are halved `level` times."""

    def __init__(self, process: Renewal, level: int, horizon: float = math.inf, tilt: float = 0) -> None:
        self.process, self.level, self.horizon, self.tilt = process, level, horizon, tilt
        self.exits: dict[int, list[tuple[int, int, float, str | None, bool]]] = {s: [] for s in process.start}
        for place, (source, target, weight, clock, carries) in enumerate(process.moves):
            self.exits.setdefault(target, [])
            if weight:
                self.exits.setdefault(source, []).append((place, target, float(weight), clock, carries))
        self.running = {s: tuple(sorted({m[3] for m in moves if m[3]})) for s, moves in self.exits.items()}
        self.exits = {s: [m for m in moves if self.may_win(m[3], s)] for s, moves in self.exits.items()}
        self.carrying = {state: [move[1] for move in moves if move[4]] for state, moves in self.exits.items()}
        self.grids: dict[Any, Grid] = {}
        self.outcomes: dict[int, tuple[set[int], bool]] = {}
        self.flows: dict[int, tuple[list[int], Flow]] = {}

    def may_win(self, clock: str | None, state: int) -> bool:
        """Whether no other clock of the state surely runs out first. Fixed times that tie are refused later."""
        if clock is None:
            return True
        low, high = self.process.laws[clock].support
        rivals = (self.process.laws[other].support for other in self.running[state] if other != clock)
        return all(low < rival[1] or rival == (high, low) for rival in rivals)

    def states_from(self, start: int) -> list[int]:
        """The states that a period can visit."""
        return reachable(self.carrying, [start])

    def possible(self, start: int) -> tuple[set[int], bool]:
        """Where a period can lead, and whether it can earn, however small the chance."""
        if start not in self.outcomes:
            states, gains = self.states_from(start), self.process.gains
            moves = [move for state in states for move in self.exits[state]]
            earns = any(map(self.process.reward.get, states)) or any(gains.get(move[0]) for move in moves)
            self.outcomes[start] = {move[1] for move in moves if not move[4]}, earns
        return self.outcomes[start]

    def reached(self, faint: bool = False) -> dict[int, PeriodMasses]:
        """The period from each regeneration point that can be reached: if `faint`, even by an underflow."""
        waiting = [state for state, chance in self.process.start.items() if chance]
        found: dict[int, PeriodMasses] = {}
        with np.errstate(under="ignore"):
            for state in waiting:
                if state not in found:
                    found[state] = self.timed(state) if self.running[state] else self.untimed(state)
                    waiting += self.possible(state)[0] if faint else found[state].onward
        return found

    def untimed(self, state: int) -> PeriodMasses:
        """A state in which no clock runs."""
        onward: dict[int, float] = {}
        earned = float(self.process.reward.get(state, 0))
        for place, target, rate, _, _ in self.exits[state]:
            onward[target] = onward.get(target, 0) + rate
            earned += rate * float(self.process.gains.get(place, 0))
        return PeriodMasses(None, onward, 1.0, earned, [])

    def rates_among(self, states: list[int]) -> tuple[Any, Any]:
        """The rates between states that have the same clocks, and the rate at which each leads elsewhere."""
        if len(states) > MOST_CARRIED_STATES:
            raise ValueError(f"a clock carries on through more than {MOST_CARRIED_STATES} states")
        index = {state: i for i, state in enumerate(states)}
        rates, leaks = np.zeros((len(states), len(states))), np.zeros(len(states))
        for i, state in enumerate(states):
            for _, target, rate, clock, carries in self.exits[state]:
                if not clock and not (carries and target in index):
                    leaks[i] += rate
                elif not clock and target != state:
                    rates[i, index[target]] += rate
        return rates, leaks

    def sharing_clocks(self, states: list[int]) -> list[int]:
        """These states and, unless they are too many, all from which the first one's clocks carry on into them."""
        clocks = self.running[states[0]]
        linked: dict[int, list[int]] = {state: [] for state in self.exits if self.running[state] == clocks}
        for state in linked:
            for target in filter(linked.__contains__, self.carrying[state]):
                linked[state].append(target)
                linked[target].append(state)
        found = reachable(linked, states)
        return found if len(found) <= MOST_CARRIED_STATES else states

    def timed(self, start: int) -> PeriodMasses:
        """A period with clocks. States that have the same ones are a tier, and a later tier has fewer."""
        tiers: dict[tuple[str, ...], list[int]] = {}
        states = self.states_from(start)
        for state in sorted(states, key=lambda state: -len(self.running[state])):
            tiers.setdefault(self.running[state], []).append(state)
        grid = self.grid_for(self.running[start], outlived=len(tiers) > 1)
        onward: dict[int, Any] = {}
        inflow = {state: np.zeros_like(grid.times) for state in states}
        length, earned, leaps = np.zeros_like(grid.times), np.zeros_like(grid.times), []
        for clocks, tier in tiers.items():
            chances = (
                self.first_tier(tier, grid.times) if tier[0] == start else self.later_tier(tier, inflow, grid)
            )
            races = {winner: grid.race(clocks, winner) for winner in (None, *clocks)}
            for state, chance in zip(tier, np.moveaxis(chances, -1, 0)):
                stay = chance * races[None]
                length += stay * (1 + self.process.stretch.get(state, 0))
                earned += float(self.process.reward.get(state, 0)) * stay
                for place, target, weight, clock, carries in self.exits[state]:
                    mass = weight * chance * races[clock]
                    if place in self.process.gains:
                        earned += float(self.process.gains[place]) * mass
                    if clock and mass[:, -1].any():
                        leaps.append((grid.laws[clock].last, float(mass[:, -1].sum()), place))
                    if not carries:
                        onward[target] = onward.get(target, 0) + mass
                    elif self.running[target] != clocks:
                        ended = [other for other in clocks if other not in self.running[target]]
                        inflow[target] += weight * chance * grid.race(ended, clock)
        return PeriodMasses(
            grid, {state: mass for state, mass in onward.items() if mass.any()}, length, earned, leaps
        )

    def first_tier(self, tier: list[int], times: Any) -> Any:
        """The chance of each state if the clocks have lasted. Starts that one chain holds share it."""
        if tier[0] not in self.flows:
            states = self.sharing_clocks(tier) if len(tier) > FEW_STATES else tier
            self.flows.update(dict.fromkeys(states, (states, Flow(*self.rates_among(states)))))
        states, flow = self.flows[tier[0]]
        index = {state: i for i, state in enumerate(states)}
        return flow.chances(index[tier[0]], times)[..., [index[state] for state in tier]]

    def later_tier(self, tier: list[int], inflow: Mapping[int, Any], grid: Grid) -> Any:
        """The chance of each state of a tier that is entered when some clocks have ended."""
        rates, leaks = self.rates_among(tier)
        generator = rates - np.diag(rates.sum(axis=1) + leaks)
        return np.maximum(grid.respond(np.stack([inflow[state] for state in tier], axis=-1), generator), 0)

    def grid_for(self, clocks: tuple[str, ...], outlived: bool) -> Grid:
        """Panels up to the first clock's last moment or, if one can be `outlived`, the last one's."""
        if (clocks, outlived) not in self.grids:
            laws = {clock: self.process.laws[clock] for clock in clocks}
            beside = [moves for state, moves in self.exits.items() if set(self.running[state]) & set(clocks)]
            pace = max(sum(move[2] for move in moves if not move[3]) for moves in beside)
            end = (max if outlived else min)(law.last for law in laws.values())
            self.grids[clocks, outlived] = Grid(laws, pace, min(end, self.horizon), self.level, self.tilt)
        return self.grids[clocks, outlived]
