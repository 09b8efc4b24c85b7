"""`analyze` and its result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from epiloop.analysis.findings import Findings
from epiloop.api.result import Result
from epiloop.api.scenarios import as_scenario, naming_the_file, own_calls
from epiloop.model.scenario import Intervention, Model, Scenario
from epiloop.views.scenario import analysis as view
from epiloop.views.scenario.arrays import ensemble_summary, require_single

if TYPE_CHECKING:
    import polars as pl

    from epiloop.views.document import Chart, Section, Summary


def analyze(
    model: Model | Scenario[Model],
    initial: Mapping[str, ArrayLike] | None = None,
    *,
    capacity: ArrayLike | None = None,
    interventions: Sequence[Intervention] | None = None,
) -> Analysis:
    """The reproduction number, every peak, the final state, and what can be proven.

    Args:
        model: A model, or a scenario, whose settings the other arguments then replace.
        initial: The shares at time 0, by name.
        capacity: A level of the load. The result then says when the load is above it.
        interventions: Restrictions that are already decided.
    """
    scenario = as_scenario(model, initial, interventions, capacity=capacity)
    with naming_the_file(scenario):
        if own := own_calls(scenario):
            return cast(Analysis, own.analyze(scenario))
        return Analysis(scenario)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Findings, Result):
    """What `analyze` found. Where scenarios come as arrays, so does every figure."""

    _KEYS = (
        *("rt", "r0", "peak", "peaks", "final", "time_above", "long_run", "stability"),
        *("conditions", "without_response", "invariant", "geometry"),
    )

    def to_frame(self) -> pl.DataFrame:
        import polars as pl

        return pl.DataFrame({name: np.ravel(value) for name, value in self._figures().items()})

    def chart(self) -> Chart:
        require_single(self._batch.shape)
        return view.load_chart(self)

    def _figures(self) -> dict[str, Any]:
        figures = {"rt": self.rt} | {f"peak_{name}": x for name, x in self.peak.items()}
        figures |= {f"final_{name}": value for name, value in self.final.items()}
        return figures | ({"time_above": self.time_above.duration} if self.time_above else {})

    def _summary(self) -> Summary:
        if self._batch.shape:
            return ensemble_summary("Analysis", self._figures())
        return view.analysis_summary(self)

    def _sections(self) -> Sequence[Section]:
        return [] if self._batch.shape else view.analysis_sections(self)
