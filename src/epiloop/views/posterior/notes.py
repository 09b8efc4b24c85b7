"""What a reader must know about a scenario's posterior, and what it takes for granted."""

from collections.abc import Collection, Iterator

import numpy as np

from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.forecasting.models.scenario.summary import PosteriorSummary
from epiloop.inference.problem import Problem
from epiloop.inference.scatter import DEFAULT_PRIORS
from epiloop.model.uncertainty import NEGATIVE_BINOMIAL, POISSON, STUDENT_T
from epiloop.views.phrases import counted, day, listed, percent

SCATTERS = {
    POISSON: "Poisson",
    NEGATIVE_BINOMIAL: "negative binomial",
    STUDENT_T: "Student's t on logarithms",
}
_BY_CHANCE = 3.0  # standard errors
_STRONG_CORRELATION = 0.3


def disagreement(posterior: Posterior) -> str | None:
    """Why nothing that follows from this posterior is sound, if the sampler's runs disagree."""
    found = posterior.drawn.sample
    if found.converged:
        return None
    return f"The sampler's runs disagree (R-hat {found.r_hat:.3f}), so this answer is not reliable."


def posterior_notes(found: PosteriorSummary) -> tuple[str, ...]:
    posterior = found.posterior
    notes = [*_trust(found), *_data(posterior), *posterior.recent_fit.notes, *_priors(found)]
    return tuple(dict.fromkeys(notes))


def posterior_assumptions(posterior: Posterior) -> list[str]:
    problem, scenario = posterior.problem, posterior.scenario
    matched = [f"{each.series.name} counts {each.text}" for each in problem.targets]
    steady = (
        "The parameters hold still, except on the dates given, and the epidemic follows the "
        "equations exactly. Real ones rarely do for long, so the intervals may be too narrow."
    )
    if drift := scenario.uncertainty.drift:
        steady = f"What drifts at random, and goes on doing so: {listed([*drift])}."
    return [
        f"The model is that of {scenario.source or 'the scenario given'}, from "
        f"{day(problem.date)}. Every figure assumes that it is right.",
        f"In it, {listed(matched)}. The scatter of the counts is {SCATTERS[problem.likelihood]}.",
        "The figures average over "
        f"{counted(PosteriorSummary(posterior).diagnostics.draws, 'draw')} from the posterior. "
        "What has no prior is taken as known exactly.",
        steady,
    ]


def _trust(found: PosteriorSummary) -> Iterator[str]:
    posterior = found.posterior
    if reason := disagreement(posterior):
        yield (
            f"{reason} The posterior may have several modes or a long ridge. Narrow the priors, "
            "fix a parameter, or raise draws under [fit]."
        )
    for each, column, mean in zip(
        posterior.problem.targets, found.columns, found.means, strict=True
    ):
        if column.coverage < 0.9 - _BY_CHANCE * np.sqrt(0.09 / column.points):
            remedy = "Try --likelihood negative-binomial. " * (found.likelihood == POISSON)
            yield (
                f"The model does not fit {column.name}: its 90% band holds only "
                f"{percent(column.coverage)} of the counts. {remedy}Do not rely on the intervals."
            )
        signs = np.sign(each.counts - mean.median)[mean.median > each.unit]
        streaks = float(np.mean(signs[1:] * signs[:-1])) if len(signs) > 2 else 0.0
        if streaks > max(_STRONG_CORRELATION, _BY_CHANCE / np.sqrt(max(len(signs), 1))):
            yield (
                f"The counts of {column.name} stay above or below the fit in long streaks, so the "
                "intervals are too narrow. The model may lack something, such as [drift] or a "
                "change on some date."
            )


def _data(posterior: Posterior) -> Iterator[str]:
    problem, scenario = posterior.problem, posterior.scenario
    if not (scenario.date or problem.options.window):
        yield (
            f"The scenario has no date, so time 0 is taken as {problem.origin}, where the data "
            "begin. To start on another day, set date under [initial]."
        )
    if problem.options.reporting or problem.options.window:
        yield from posterior.given.data.notes
    for each in problem.targets:
        series = each.series
        yield from series.notes
        if each.left_out:
            yield f"Counts of {series.name} from before time 0 are left out: {each.left_out:,}."
        if later := int((series.dates > np.datetime64(posterior.given.as_of)).sum()):
            yield f"Counts of {series.name} after the first column's last are left out: {later:,}."
        if negative := int(((series.values < 0) & (series.dates >= problem.origin)).sum()):
            yield f"Negative counts of {series.name} are left out: {negative:,}."
    if scenario.model.by_incentive:
        yield "In this model u is an incentive to protect oneself: read a cut of 30% as u = 0.3."


def prior_notes(problem: Problem, shown: Collection[str]) -> Iterator[str]:
    """How the priors of the names that are `shown` were read."""
    uncertainty = problem.scenario.uncertainty
    for name in problem.scatter_names(0):
        if name in shown and name not in uncertainty.priors:
            yield f"{name} has no prior in the scenario, and gets {DEFAULT_PRIORS[name].text}."
    if uncertainty.in_people:
        yield f"The prior of {listed(sorted(uncertainty.in_people))} is read in people, not shares."


def _priors(found: PosteriorSummary) -> Iterator[str]:
    yield from prior_notes(found.posterior.problem, found.names)
    if unmoved := found.left_at_prior:
        yield (
            f"The data say next to nothing about {listed(unmoved)}: the posterior is the prior, "
            "and the answer rests on that."
        )
