"""The state of a model, as results give it."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from epiloop.model.errors import suggest

# One number for a single scenario, and an array with the broadcast shape for many.
Figure: TypeAlias = Any


class State(Mapping[str, Figure]):
    """Values by name, read as `state.I` or as `state["I"]`."""

    __slots__ = ("_values",)

    def __init__(self, values: Mapping[str, Figure]) -> None:
        self._values = dict(values)

    def __getitem__(self, name: str) -> Figure:
        return self._values[name]

    def __getattr__(self, name: str) -> Figure:
        if name.startswith("_") or name not in self._values:
            hint = "" if name.startswith("_") else suggest(name, self._values)
            raise AttributeError(f"There is no state {name!r}. {hint}".strip())
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"State({', '.join(f'{name}={value!r}' for name, value in self.items())})"
