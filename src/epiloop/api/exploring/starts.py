"""A scenario's start under edits. Its states may be shares or people, and of all or of a group."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.model.layout import member
from epiloop.model.scenario import Model, Scenario


@dataclass(frozen=True)
class Start:
    """The table `[initial]` as it is written, read by the rule of `initial_shares`."""

    scenario: Scenario[Model]
    initial: Mapping[str, Any]

    def per_share(self, name: str) -> float:
        """The people that a share of 1 means, where `name` is one number that is set in people."""
        people = self._people(name)
        return float(people) if self._counted and np.ndim(people) == 0 and people else 1

    def in_people(self, name: str) -> bool:
        if self.per_share(name) > 1:
            return True
        written = self._counted and name in self._compartments
        return written and not 0 < np.max(self.initial[name]) < 1

    def shown(self, name: str, base: "Start") -> Any:
        """The value of `name` in the unit in which `base` sets it."""
        value = self.initial[name]
        if isinstance(value, list) or name not in self._compartments or np.ndim(self._people(name)):
            return value
        if self._counted == base._counted and not (self._counted and 0 < value < 1):
            return value
        return float(f"{self._share(name, self._counted) * base.per_share(name):.12g}")

    def edited(self, initial: Mapping[str, Any], typed: set[str]) -> dict[str, Any]:
        """In each group S gives way, and R takes what is left, so the shares go on adding up."""
        found = {x: initial[x] for x in initial if x in typed or self._meaning(x)[0] != "R"}
        for name in typed & found.keys():
            if isinstance(found[name], float) and 0 < found[name] < 1:
                found[name] /= self.per_share(name)  # less than one person is written as a share
        new = Start(self.scenario, found)
        counted = self._counted or new._counted
        shares: dict[str, Floats] = {}
        for name in sorted(new._compartments, key=lambda name: self._meaning(name)[1] is not None):
            state, group = self._meaning(name)
            row = shares.setdefault(state, np.zeros(self._groups))
            row[slice(None) if group is None else group] = new._share(name, counted)
        if "S" in shares:
            given = shares.pop("S")
            room = np.maximum(0, 1 - sum(shares.values(), np.zeros(self._groups)))
            found |= new._lowered(given, room, counted)
        if counted and not Start(self.scenario, found)._counted:  # or one person would be everyone
            new = Start(self.scenario, found)
            found |= {name: new._share(name, True).tolist() for name in new._compartments}
        return found

    def _lowered(self, given: Floats, room: Floats, counted: bool) -> dict[str, Any]:
        """New values for the names that set S in the groups where it has too little `room`."""
        found = {}
        for group in np.flatnonzero(given > room + 1e-13).tolist():
            name = member("S", group) if self._by_group else "S"
            people = room[group] * self._people(name) if counted else 0
            found[name] = round(float(people), 6) if people > 1 else round(float(room[group]), 13)
        return found

    @cached_property
    def _compartments(self) -> list[str]:
        """Those with a value that can be read. The parser says what is wrong with the others."""

        def readable(name: str, value: Any) -> bool:
            if isinstance(value, list) and (not self._by_group or len(value) != self._groups):
                return False
            if isinstance(value, list) and self._meaning(name)[1] is not None:
                return False
            numbers = value if isinstance(value, list) else [value]
            return all(isinstance(x, int | float) for x in numbers) and self._part(name) is not None

        return [name for name, value in self.initial.items() if readable(name, value)]

    @cached_property
    def _counted(self) -> bool:
        large = (np.max(self.initial[name]) > 1 for name in self._compartments)
        return self.scenario.population is not None and any(large)

    @cached_property
    def _by_group(self) -> bool:
        return bool(np.ndim(self._sizes))

    @cached_property
    def _groups(self) -> int:
        return int(np.size(self._sizes))

    @cached_property
    def _sizes(self) -> Any:
        model = self.scenario.model
        return model.groups.shares if model.groups else self._part("S")

    def _part(self, name: str) -> Any:
        return self.scenario.model.part_counted_by(name, 0.0)

    def _people(self, name: str) -> Any:
        part = self._part(name)
        return 0 if part is None else (self.scenario.population or 1) * part

    def _share(self, name: str, counted: bool) -> Any:
        value = np.asarray(self.initial[name], dtype=float)
        return np.where(value >= 1, value / self._people(name), value) if counted else value

    def _meaning(self, name: str) -> tuple[str, int | None]:
        """The state that `name` sets, and in which group. None is all."""
        if self._by_group and (part := self._part(name)) is not None and not np.ndim(part):
            stem = name.rstrip("0123456789")
            return stem.removesuffix("_"), int(name[len(stem) :]) - 1
        return name, None
