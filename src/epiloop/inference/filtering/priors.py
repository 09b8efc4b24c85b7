"""What is believed before the likelihood speaks: one set of defaults for every place."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epiloop.inference.filtering.observations import Observations
from epiloop.inference.filtering.state_space import STATES, H, I, Lanes, M, S, X
from epiloop.inference.filtering.weekdays import WEEK
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError


@dataclass(frozen=True)
class LogNormal:
    median: float
    spread: float

    def at(self, normal: Floats) -> Floats:
        return self.median * np.exp(self.spread * normal)


def draw(priors: Mapping[str, LogNormal], normal: Floats) -> dict[str, Floats]:
    """Values by name, from a row of standard normal numbers for each prior."""
    return {name: priors[name].at(row) for name, row in zip(priors, normal, strict=True)}


@dataclass(frozen=True)
class Defaults:
    """`halving` is the remembered count that halves transmission, over the highest count.

    In a first wave its median is multiplied, and its spread widened, by `first_wave`.
    """

    gamma: float = 0.17
    usual: float = 1.35
    reversion: float = 0.01
    halving: LogNormal = LogNormal(0.5, 0.9)
    first_wave: LogNormal = LogNormal(12, 0.5)
    memory: LogNormal = LogNormal(30, 0.5)
    volatility: LogNormal = LogNormal(0.046, 0.5)
    jitter: LogNormal = LogNormal(0.003, 1.0)
    reference_days: int = 400


DEFAULTS = Defaults()
# With no response to hold it down, any usual level above 1 would mean growth without end.
NO_RESPONSE = replace(DEFAULTS, usual=1.0, halving=LogNormal(np.inf, 0))

_OCCUPANCY = {
    "lag": LogNormal(10, 0.3),
    "noise": LogNormal(0.01, 1.2),
    "dispersion": LogNormal(0.35, 0.7),
}
_EVENTS = {
    "lag": LogNormal(5, 0.3),
    "noise": LogNormal(0.08, 1.0),
    "dispersion": LogNormal(1.2, 0.6),
}
_TURNED = 0.7  # a peak is over once the count has fallen to this share of it
_FAMILIARITY = 0.25  # even a wave a tenth as high tells much about the response
_IMMUNITY_DAYS = 365
_MOST_INFECTED = 0.9
# With no population, the highest count stands for one person in this many, or more.
_BOUNDLESS = 1e6
_START_SPREAD = 0.5


@dataclass(frozen=True, eq=False)
class Prior:
    """Turns standard normal numbers into parameters and a state before the first fitted day."""

    data: Observations
    population: float | None = None
    share: float | None = None
    stay: float | None = None
    defaults: Defaults = DEFAULTS

    def __post_init__(self) -> None:
        if self.population and self.data.level.max() * self.data.covers > self.population:
            raise InputError(
                f"--population {self.population:g} is less than the highest count, "
                f"{self.data.level.max() * self.data.covers:g}. Give the number of people served."
            )
        if self.population and self.share and self._least_scale > self.population * self.share:
            raise InputError(
                f"--share {self.share:g} with --population {self.population:g} means that more "
                f"people were infected since {self.data.dates[0]} than there are. Check both: "
                f"the share must be at least {1.05 * self._least_scale / self.population:.2g}."
            )

    @cached_property
    def _smooth(self) -> Floats:
        level = self.data.level[-self.defaults.reference_days :]
        return np.convolve(level, np.ones(WEEK) / WEEK, "valid")

    @cached_property
    def _highest(self) -> float:
        # A median of three, so that one mistyped count or backlog does not set the scale.
        level = self.data.level[-self.defaults.reference_days :]
        steady = np.median([level[:-2], level[1:-1], level[2:]], axis=0)
        return float(max(self._smooth.max() if self.data.events else steady.max(), self.data.unit))

    @cached_property
    def novelty(self) -> float:
        """1 in a first wave, and 0 once a wave as high as the highest has turned."""
        smooth = self._smooth
        lowest_after = np.minimum.accumulate(smooth[::-1])[::-1]
        turned = smooth[lowest_after <= _TURNED * smooth]
        return float(1 - (turned.max(initial=0) / smooth.max()) ** _FAMILIARITY)

    @cached_property
    def _least_scale(self) -> float:
        """The scale at which the fitted days would have infected everyone."""
        level = self.data.level[-len(self.data.dates) :]
        return float(self.defaults.gamma * level.sum() + level[-1])

    @cached_property
    def _earlier(self) -> float:
        """Infections before the fitted days that still protect, times the scale."""
        level = self.data.level[: -len(self.data.dates)][::-1]
        return float(self.defaults.gamma * level @ np.exp(-np.arange(len(level)) / _IMMUNITY_DAYS))

    @cached_property
    def uncertain(self) -> Mapping[str, LogNormal]:
        """The quantities that the data are asked about."""
        defaults, halving = self.defaults, self.defaults.halving
        priors = {
            "halving": LogNormal(
                halving.median * self._highest * defaults.first_wave.median**self.novelty,
                halving.spread + defaults.first_wave.spread * self.novelty,
            ),
            "memory": defaults.memory,
            "volatility": defaults.volatility,
            "jitter": defaults.jitter,
            **(_EVENTS if self.data.events else _OCCUPANCY),
        }
        if self.stay and not self.data.events:
            priors["lag"] = LogNormal(self.stay, 0)
        if self.population and not self.share:
            priors["headroom"] = LogNormal(1, 1.2)
        return priors

    def lanes(self, normal: Floats) -> Lanes:
        """A lane for each column of `normal`, which has a row for each of `uncertain`."""
        data, defaults = self.data, self.defaults
        drawn = draw(self.uncertain, normal)
        scale = self._scale(drawn)
        susceptible = np.clip(1 - self._earlier / scale, self._least_scale / scale + 0.1, None)
        susceptible = np.minimum(susceptible, 1)
        dispersion, lag = drawn["dispersion"], np.maximum(drawn["lag"], 1)
        values = {
            "gamma": defaults.gamma,
            "a": 1 / drawn["halving"],
            "memory": np.maximum(drawn["memory"], 1),
            "lag": lag,
            "scale": scale,
            "usual": defaults.usual / susceptible,
            "reversion": defaults.reversion,
            "unit": data.unit,
            # Patients stay, so chance in occupancy persists; chance in events is new each day.
            "turnover": 0.0 if data.events else 2 * dispersion / lag,
            "counting": dispersion if data.events else 0.3 * dispersion,
            **{name: drawn[name] for name in ("volatility", "jitter", "noise")},
        }
        width = normal.shape[1]
        parameters = {name: np.full(width, value) for name, value in values.items()}
        return Lanes(parameters, *self._start(parameters, susceptible))

    def _scale(self, drawn: Mapping[str, Floats]) -> Floats | float:
        if not self.population:
            return float(_BOUNDLESS * 10 ** np.ceil(np.log10(self._highest)))
        if self.share:
            return self.population * self.share
        # Around 1 counted in 100 infectious, but enough for the infections that the counts imply.
        least = (self._least_scale + self._earlier) / _MOST_INFECTED
        scale = least + drawn["headroom"] * (4 * least + 0.01 * self.population)
        return np.minimum(scale, max(self.population, least))

    def _start(
        self, parameters: Mapping[str, Floats], susceptible: Floats | float
    ) -> tuple[Floats, Floats]:
        first = self.data.level[-len(self.data.dates) :][: WEEK if self.data.events else 3]
        level = first.mean() + self.data.unit / 2 / self.data.covers
        mean = np.empty((len(STATES), len(parameters["a"])))
        mean[S] = np.log(susceptible)
        mean[I] = np.log(level / parameters["scale"])
        mean[[H, M]] = np.log(level)
        mean[X] = 0.1 + np.log1p(parameters["a"] * level) - mean[S]
        covariance = np.diag([0.0, 1, 0, 1, 1])
        covariance[I : M + 1, I : M + 1] += 1
        covariance *= _START_SPREAD**2
        return mean, np.repeat(covariance[..., None], mean.shape[1], axis=-1)
