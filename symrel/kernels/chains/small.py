"""State elimination in a few lines, for an exported module whose chains are small."""

from decimal import Decimal
from typing import Any


def mean_reward(chain: dict[Any, Any], reward: dict[int, Any]) -> Decimal:
    """The long-run reward rate from the row "start". With a row "goal", the reward until that is reached."""
    rows = {i: {j: Decimal(rate) for j, rate in row.items() if rate} for i, row in chain.items()}
    time, gain = dict.fromkeys(rows, Decimal(1)), {i: Decimal(reward.get(i, 0)) for i in rows}
    for state in reversed(chain):  # elimination without subtraction: Grassmann, Taksar and Heyman, 1985
        rows[state].pop(state, None)
        if rows[state] and state != "start":  # one state of each closed class stays, and stands for it
            exits = rows.pop(state)
            for origin in [i for i in rows if state in rows[i]]:
                share = rows[origin].pop(state) / sum(exits.values())
                time[origin] += share * time[state]
                gain[origin] += share * gain[state]
                for target, rate in exits.items():
                    rows[origin][target] = rows[origin].get(target, 0) + share * rate
    if "goal" in chain:  # only for a first passage
        return gain["start"] if list(rows["start"]) == ["goal"] else Decimal("inf")
    return sum((chance * gain[i] / time[i] for i, chance in rows["start"].items()), Decimal(0))
