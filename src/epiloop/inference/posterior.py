"""The behavioural model fitted to a series, as a weighted set of parameters and states."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from epiloop.inference import hindsight
from epiloop.inference.filtering.beds import beds_so_far
from epiloop.inference.filtering.futures import Beds, Futures
from epiloop.inference.filtering.importance import (
    effective_size,
    importance_sample,
    likely,
    resample,
)
from epiloop.inference.filtering.kalman import filtered
from epiloop.inference.filtering.observations import Observations, label, observe
from epiloop.inference.filtering.priors import DEFAULTS, Defaults, Prior
from epiloop.inference.filtering.state_space import (
    RT,
    RT_WITHOUT_RESPONSE,
    STATES,
    Lanes,
    X,
    value_of,
)
from epiloop.inference.recent_fit import RecentFit, recent_fit
from epiloop.model.arrays import Dates, Floats
from epiloop.model.behavioural import PARAMETERS, behavioural
from epiloop.model.custom import Custom
from epiloop.model.errors import InputError
from epiloop.model.scenario import Scenario
from epiloop.model.series import Series
from epiloop.model.values import single

_SUMMARY_DRAWS = 4000
_HINDSIGHT_LANES = 64
_FIRST_WAVE = 0.2
_FEW_DRAWS = 50


@dataclass(frozen=True)
class CentralSIR:
    """Today's central fit as S' = -transmission S I/(1 + response I), in shares of people.

    `load_per_infectious` is the steady load if everyone were infectious, so a capacity divided
    by it is a bound on I. The lag and the memory are left out.
    """

    gamma: float
    transmission: float
    response: float
    S: float
    I: float
    load_per_infectious: float


@dataclass(frozen=True, eq=False)
class Posterior:
    """`points` are draws for the `prior`, and `weights` their posterior probabilities."""

    series: Series
    prior: Prior
    points: Floats
    weights: Floats
    seed: int

    @property
    def data(self) -> Observations:
        return self.prior.data

    @property
    def as_of(self) -> date:
        """The last date with a count: day 0 of every future."""
        return self.data.dates[-1].item()  # type: ignore[no-any-return]

    @property
    def population(self) -> float | None:
        return self.prior.population

    @property
    def share(self) -> float | None:
        return self.prior.share

    @cached_property
    def beds(self) -> Beds | None:
        """Set where the load is the beds that the column's admissions fill."""
        if not (self.prior.stay and self.data.events):
            return None
        return Beds(self.prior.stay, float(beds_so_far(self.data, self.prior.stay)[-1]))

    @property
    def load_name(self) -> str:
        return f"beds filled by {self.series.name}" if self.beds else self.series.name

    def seen(self) -> tuple[Dates, Floats]:
        """The dates and counts of the fitted days, in the units of the load."""
        dates = self.data.dates
        if self.beds:
            return dates, beds_so_far(self.data, self.beds.stay)[-len(dates) :]
        fitted = (self.series.dates >= dates[0]) & (self.series.dates <= dates[-1])
        return self.series.dates[fitted], self.series.values[fitted]

    @property
    def counted_today(self) -> float | None:
        """Today's load where it is a count of beds: a fact, whatever the model makes of it."""
        return float(self.seen()[1][-1]) if self.beds or not self.data.events else None

    @property
    def misfit(self) -> str | None:
        """Why the fit cannot be trusted, where it misses the recent data."""
        return self._recent_fit.refusal

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know about the series and this fit. Raises where it is a `misfit`."""
        if self.misfit:
            raise InputError(self.misfit)
        notes = [*self.series.notes, *self.data.notes, *self._recent_fit.notes]
        if self.prior.novelty > _FIRST_WAVE:
            notes.append(
                "No wave as high as this one has turned in the past year of data, so the strength "
                "of people's response is largely unknown, and the intervals are wide."
            )
        if self.population and not self.share:
            notes.append(
                "Without --share, how fast the susceptible run out is uncertain, and the fit "
                "averages over it."
            )
        if self.beds:
            notes.append(
                f"Beds are worked out from admissions, with a mean stay of {self.beds.stay:g} "
                f"days: {self.beds.today:,.0f} in use on {self.as_of}."
            )
        if effective_size(self.weights) < _FEW_DRAWS:
            notes.append("Few parameter sets fit this series, so the intervals may be too narrow.")
        return tuple(notes)

    def futures(self, draws: int, days: int, seed: int) -> Futures:
        """`draws` futures of `days` days. More days extend the same futures."""
        rng = np.random.default_rng([seed, 1])
        lanes = self._today.take(resample(self.weights, draws, rng))
        return Futures.drawn(lanes, days, rng, self.data.covers, self.data.delay, self.beds)

    def history(self) -> hindsight.History:
        return hindsight.history(self._few_starts, self.data, self.beds, self._rng())

    def skill(self) -> hindsight.Skill | None:
        return hindsight.skill(self._few_starts, self.data, self.series, self._rng())

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """Equally likely values of the parameters, today's states, `load` and both kinds of Rt."""
        futures = self.futures(_SUMMARY_DRAWS, 0, self.seed)
        state, parameters = futures.today(), futures.parameters
        return {
            **parameters,
            **dict(zip(STATES, [*np.exp(state[:X]), state[X]], strict=True)),
            "load": futures.load(np.zeros(0))[:, 0],
            "rt": value_of(RT, state, parameters),
            "rt_without_response": value_of(RT_WITHOUT_RESPONSE, state, parameters),
        }

    @property
    def scenario_people(self) -> float:
        """The population, or else a number so large that the susceptible never run out."""
        return self.population or self._central["scale"]

    def scenario(self) -> Scenario[Custom]:
        """The central model from today's state, with counts as shares of `scenario_people`."""
        people = self.scenario_people
        central = self._central | {"a": self._central["a"] * people}
        central |= {name: central[name] / people for name in ("H", "M", "scale")}
        initial = {name: central[name] for name in STATES}
        if self.beds:
            initial["B"] = self.beds.today / people
        model = behavioural(central, self.beds.stay if self.beds else None)
        return Scenario(model, initial, date=self.as_of)

    def central_sir(self) -> CentralSIR | None:
        """None without a population and a share, which turn counts into shares of people."""
        if not (self.population and self.share):
            return None
        central = self._central
        return CentralSIR(
            gamma=central["gamma"],
            transmission=central["gamma"] * float(np.exp(central["X"])),
            response=central["a"] * central["scale"],
            S=central["S"],
            I=central["I"],
            load_per_infectious=central["scale"]
            * (self.beds.stay if self.beds else self.data.covers),
        )

    @cached_property
    def _central(self) -> dict[str, float]:
        """Medians, made to agree with one another on today's count and Rt."""
        draws = self.draws
        central = {name: float(np.median(draws[name])) for name in (*PARAMETERS, *STATES)}
        central["I"] = float(np.median(draws["I"] * draws["scale"])) / central["scale"]
        central["S"] = min(central["S"], 1 - central["I"])
        state = np.array([*np.log([central[name] for name in STATES[:X]]), central["X"]])
        central["X"] += float(np.log(np.median(draws["rt"]) / value_of(RT, state, central)))
        return central

    @cached_property
    def _today(self) -> Lanes:
        return filtered(self.prior.lanes(self.points), self.data)[0]

    @cached_property
    def _few_starts(self) -> Lanes:
        chosen = resample(self.weights, _HINDSIGHT_LANES, self._rng())
        return self.prior.lanes(self.points[:, chosen])

    @cached_property
    def _recent_fit(self) -> RecentFit:
        return recent_fit(self._few_starts, self.data, self.series)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 2])


def check_settings(
    series: Series, population: float | None, share: float | None, stay: float | None, seed: int
) -> None:
    if not isinstance(series, Series):
        raise InputError(
            f"A {type(series).__name__} cannot be fitted as it is. Pass it through epiloop.read."
        )
    if population is not None:
        single(population, "--population", 1, 1e11)
    if share is not None:
        single(share, "--share", highest=100, positive=True)
        if population is None:
            raise InputError(
                f"{label(series)}: --share turns counts into shares of a population, so it needs "
                "one. Add --population."
            )
    if stay is not None:
        single(stay, "--stay", 1, 365)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"--seed is {seed!r}. Give a whole number, 0 or more.")


def sample_posterior(
    series: Series,
    population: float | None = None,
    share: float | None = None,
    stay: float | None = None,
    seed: int = 0,
    defaults: Defaults = DEFAULTS,
) -> Posterior:
    """The posterior, whether or not it follows the recent data: see `Posterior.misfit`."""
    check_settings(series, population, share, stay, seed)
    prior = Prior(observe(series), population, share, stay, defaults)

    def log_likelihood(normal: Floats) -> Floats:
        return filtered(prior.lanes(normal), prior.data)[1]

    rng = np.random.default_rng([seed, 0])
    points, weights = importance_sample(log_likelihood, len(prior.uncertain), rng)
    kept, weights = likely(weights)
    return Posterior(series, prior, points[:, kept], weights, seed)
