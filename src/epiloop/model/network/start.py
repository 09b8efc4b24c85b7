"""The starting state of every group."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError, suggest
from epiloop.model.initial import ROUNDING
from epiloop.model.network.parts import STATES, is_state, per_group, state_names


@dataclass(frozen=True, eq=False)
class GroupStart(Mapping[str, Floats]):
    """Shares by group. As a mapping, it has the names of the expanded model: S1, I1 and so on."""

    S: Floats
    I: Floats
    R: Floats

    def __getitem__(self, name: str) -> Floats:
        if name in STATES or not is_state(name, len(self.S)):
            raise KeyError(name)
        return np.asarray(getattr(self, name[0])[int(name[1:]) - 1])

    def __iter__(self) -> Iterator[str]:
        return iter(state_names(len(self.S)))

    def __len__(self) -> int:
        return len(STATES) * len(self.S)


def group_start(count: int, given: Mapping[str, ArrayLike]) -> GroupStart:
    """S, I and R are lists or one number for all. A name such as I3 sets one group."""
    shares = {name: per_group(given.get(name, 0), count, f"initial.{name}", 1) for name in STATES}
    stated = np.full(count, "R" in given)
    for name in (name for name in given if name not in STATES):
        if not is_state(name, count):
            hint = suggest(name, [*STATES, f"I{count}"])
            raise InputError(f"initial: the model has no state {name!r}. {hint}")
        group = int(name[1:]) - 1
        shares[name[0]][group] = per_group(given[name], 1, f"initial.{name}", 1)[0]
        stated[group] |= name[0] == "R"
    total = shares["S"] + shares["I"] + shares["R"]
    for wrong, cause in (
        (total > 1 + ROUNDING, "which is more than everyone. Make them add up to 1 or less"),
        (stated & (total < 1 - ROUNDING), "not 1. Leave R out"),
    ):
        if wrong.any():
            group = int(np.argmax(wrong))
            raise InputError(
                f"initial: the shares of group {group + 1} add up to {total[group]:.12g}, {cause}. "
                "States are shares of their own group."
            )
    shares["R"] = np.where(stated, shares["R"], np.maximum(1 - total, 0))
    for row in shares.values():
        row.flags.writeable = False
    return GroupStart(**shares)
