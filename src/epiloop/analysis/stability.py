"""Whether the final state lasts, and what people's own response is worth."""

from dataclasses import dataclass

import numpy as np

from epiloop.analysis.batch import Batch
from epiloop.analysis.course import Course, course
from epiloop.analysis.equilibrium import Linearisation
from epiloop.analysis.reproduction import reproduction
from epiloop.model.description import TIME
from epiloop.model.expression import Expr, substitute
from epiloop.model.scenario import Model
from epiloop.model.sir import SIR, S, with_beta
from epiloop.model.state import Figure, State


@dataclass(frozen=True)
class Stability:
    """The final state is `stable` if a small push, such as a few new cases, dies away.

    `rt` is Rt there. For an SIR model, `rt_without_response` is what it would be if people behaved
    as before the epidemic, and `new_wave` says whether that is above 1.
    """

    stable: Figure
    rt: Figure
    rt_without_response: Figure | None = None
    new_wave: Figure | None = None


def carefree_beta(model: SIR) -> Expr:
    """beta before the epidemic, when there is nothing to respond to."""
    return substitute(model.transmission, {"S": 1, "I": 0})


def carefree(model: Model, batch: Batch) -> tuple[SIR, Batch] | None:
    """The scenarios with beta kept at its value from before the epidemic, if it has one."""
    if not isinstance(model, SIR):
        return None
    beta = carefree_beta(model)
    values = np.array([batch.value(beta, {}, stretch.start) for stretch in batch.stretches])
    if not np.all(np.isfinite(values) & (values >= 0)):
        return None
    plain = with_beta(model, beta)
    return plain, batch.for_description(plain.description)


def without_response(model: Model, batch: Batch) -> Course | None:
    plain = carefree(model, batch)
    return course(*plain)[0] if plain else None


def stability(model: Model, batch: Batch, final: State) -> Stability | None:
    """None where no scenario has a final state."""
    state = {name: np.reshape(value, -1) for name, value in final.items()}
    linear = Linearisation(batch.description)
    settled = np.isfinite([state[name] for name in linear.active]).all(axis=0) | np.zeros(
        batch.count, bool
    )
    if not settled.any():
        return None
    last_jump = batch.stretches[-1].start
    rt = reproduction(model, batch.values_at(last_jump) | state)
    if isinstance(model, SIR):
        relaxed = batch.value(S * carefree_beta(model) / model.recovery, state, last_jump)
        return Stability(*map(batch.shaped, (rt < 1, rt, relaxed, relaxed > 1)))
    if batch.description.uses(TIME):
        return None
    stable = settled.copy()
    for index in np.flatnonzero(settled):
        own = {name: row[index] for name, row in state.items()}
        stable[index] = linear.is_stable(batch.values_at(last_jump, index) | own)
    return Stability(batch.shaped(stable), batch.shaped(rt))
