"""Every kind of scenario meets synthetic counts, which SciPy makes from equations typed here."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import epiloop
from epiloop.api.fit_settings import fit_settings
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.forecasting.place import Place

ORIGIN, PEOPLE, DAYS, AHEAD = np.datetime64("2030-01-01"), 100_000, 30, 10
MATRIX, SIZES = np.array([[3.0, 1.0], [0.5, 2.0]]), np.array([1 / 3, 2 / 3])
GROUPS = "matrix = [[3, 1], [0.5, 2]]\nsizes = [1, 2]"


@dataclass(frozen=True)
class Kind:
    """`change` takes the time, the state, what is left of contact, and the earlier states."""

    text: str
    priors: dict[str, str]
    truth: dict[str, float]
    match: str
    start: list[float]
    change: Callable
    counted: Callable
    load: Callable | None = None
    jumps: dict[int, Callable] = field(default_factory=dict)
    drifting: str | None = "b"
    people: int = PEOPLE

    def scenario(self, more=""):
        priors = "\n".join(f'{name} = "{text}"' for name, text in self.priors.items())
        text = self.text.replace("[initial]", f"[initial]\ndate = {ORIGIN}")
        population = f"population = {self.people}" if self.people > 1 else ""
        return f"{population}\n[model]\n{text}\n[priors]\n{priors}\n[fit]\ndraws = 500\n{more}"

    def solved(self, days, cut=0.0):
        """The states (state, day), by the method of steps, with a further `cut` after the data."""
        states, pieces = [np.array(self.start)], []

        def earlier(time):
            return pieces[int(time)](time) if time > 0 else self.start

        for day in range(days):
            left = 1 - cut * (day >= DAYS)
            piece = solve_ivp(
                lambda t, y, left=left, day=day: self.change(t, y, left, earlier, day),
                (day, day + 1),
                states[-1],
                "DOP853",
                dense_output=True,
                rtol=1e-9,
                atol=1e-13,
            )
            pieces.append(piece.sol)
            states.append(self.jumps.get(day + 1, np.array)(piece.y[:, -1]))
        return np.array(states).T

    def series(self):
        means = self.people * self.counted(self.solved(DAYS))[1:]
        rng = np.random.default_rng(1)
        counts = rng.poisson(means) if self.people > 1 else means * rng.lognormal(0, 0.03, DAYS)
        return epiloop.Series(dates=ORIGIN + np.arange(1, DAYS + 1), values=1.0 * counts)


def sir(seen, memory=1.0):
    def change(t, y, left, earlier, day):
        new = left * 0.5 / (1 + 30 * seen(t, y, earlier)) * y[0] * y[1]
        return [-new, new - 0.2 * y[1], (y[1] - y[2]) / memory]

    return change


def sir_kind(key, seen, priors, truth, **more):
    return Kind(
        f'kind = "sir"\nbeta = "b/(1 + a*I)"\ngamma = 0.2\n{key}\n'
        "[parameters]\nb = 0.4\na = 20\n[initial]\nS = 99900\nI = 100",
        {"b": "lognormal(-0.8, 0.3)", "a": "gamma(4, 0.15)", **priors},
        {"b": 0.5, "a": 30, **truth},
        "I",
        [0.999, 0.001, 0.001],
        sir(seen, truth.get("memory", 1)),
        lambda y: y[1],
        **more,
    )


def staged(t, y, left, earlier, day):
    S, E1, E2, I, H, X = y
    contact = left * (0.7 if 15 <= day < 35 else 1) * (1 + 0.1 * np.sin(t / 5))
    new, stay = contact * 0.7 * np.exp(X) * S * I, 8 if day < 20 else 5
    stages = [new - E1 / 1.5, (E1 - E2) / 1.5, E2 / 1.5 - I / 4]
    return [-new, *stages, 0.05 * I / 4 - H / stay, -2 * I - X / 10]


STAGED = """kind = "custom"
flows = [
    "S -> E: (1 - u)*b*(1 + 0.1*sin(t/5))*exp(X)*S*I",
    "E -> I: erlang(3, 2)",
    "I -> H: severe*I/4",
    "I -> R: (1 - severe)*I/4",
    "H -> R: H/stay",
]
load = "LOAD"
[model.signals]
X = "-2*I - X/10"
[parameters]
b = 0.6
severe = 0.04
stay = 8
[initial]
S = 99800
I = 200
[[interventions]]
start = 15
end = 35
restriction = 0.3
[[changes]]
time = 20
parameters = { stay = 5 }
"""
CAMPAIGN = '[[jumps]]\ntime = 10\nmove = "S -> R: 0.2*S"'


def staged_kind(text, match, **more):
    priors = {"b": "normal(0.6, 0.2)", "severe": "beta(5, 95)"}
    start = [0.998, 0, 0, 0.002, 0, 0]
    return Kind(text, priors, {"b": 0.7, "severe": 0.05}, match, start, staged, **more)


def by_age(t, y, left, earlier, day):
    S, I, H = y.reshape(3, 2)
    new = left * 0.15 * S * (MATRIX @ I)
    return [*-new, *(new - I / 5), *(np.array([0.01, 0.08]) * I / 5 - H / 10)]


def network(t, y, left, earlier, day):
    S, I = y.reshape(2, 2)
    new = left * 2.2 * 0.2 / max(np.linalg.eigvals(MATRIX)) * S * (MATRIX @ I)
    return [*-new, *(new - 0.2 * I)]


def game(t, y, left, earlier, day):
    I, P = y
    return [0.6 * (1 - 0.8 * P) * I * (1 - I) - 0.2 * I, P * (1 - P) * (I - 0.3 + 1 - left)]


KINDS = {
    "feedback": sir_kind("", lambda t, y, _: y[1], {}, {}),
    "delay": sir_kind(
        "delay = 5",
        lambda t, y, earlier: earlier(t - 7)[1],
        {"delay": "uniform(2, 12)"},
        {"delay": 7},
        drifting=None,
    ),
    "memory": sir_kind(
        "memory = 5", lambda t, y, _: y[2], {"memory": "lognormal(2, 0.5)"}, {"memory": 8}
    ),
    "stages": staged_kind(
        STAGED.replace("LOAD", "H"), "I", counted=lambda y: y[3], load=lambda y: y[4]
    ),
    "campaign": staged_kind(
        STAGED.replace("LOAD", "100000*H") + CAMPAIGN,
        "H",
        counted=lambda y: y[4],
        jumps={10: lambda y: y * [0.8, 1, 1, 1, 1, 1]},
        drifting=None,
    ),
    "ages": Kind(
        'kind = "custom"\nflows = ["S -> I: (1 - u)*b*S*contacts(I)", "I -> H: h*I/5", '
        f'"I -> R: (1 - h)*I/5", "H -> R: H/10"]\nload = "H"\n{GROUPS}\n'
        "[parameters]\nb = 0.1\nh = [0.01, 0.1]\n[initial]\nS = 0.999\nI = 0.001",
        {
            "b": "lognormal(-2, 0.3)",
            "h2": "beta(8, 92)",
            "I": "lognormal(-6.5, 0.5)",
            "I2": "uniform(20, 400)",
        },
        {"b": 0.15, "h2": 0.08, "I": 0.002, "I2": 200},
        "H",
        [0.998, 0.997, 0.002, 0.003, 0, 0],
        by_age,
        lambda y: SIZES @ y[4:],
    ),
    "network": Kind(
        f'kind = "network"\ngamma = 0.2\nr0 = 2\n{GROUPS}\n[initial]\nS = 0.999\nI = 0.001',
        {"r0": "normal(2, 0.5)", "I": "lognormal(-6.5, 0.5)"},
        {"r0": 2.2, "I": 0.002},
        "I",
        [0.998, 0.998, 0.002, 0.002],
        network,
        lambda y: SIZES @ y[2:],
        drifting="r0",
    ),
    "game": Kind(
        'kind = "sis-game"\nbeta = "b*(1 - 0.8*P)"\nadvantage = "I - d"\ngamma = 0.2\n'
        "[parameters]\nb = 0.5\nd = 0.25\n[initial]\nI = 0.05\nP = 0.3",
        {"b": "lognormal(-0.6, 0.3)", "d": "beta(6, 14)", "P": "beta(4, 8)"},
        {"b": 0.6, "d": 0.3, "P": 0.4},
        "I",
        [0.05, 0.4],
        game,
        lambda y: y[0],
        people=1,
    ),
}
DRIFTING = [name for name, kind in KINDS.items() if kind.drifting]


def posterior_of(kind, folder, more=""):
    (path := folder / "model.toml").write_text(kind.scenario(more))
    likelihood = "poisson" if kind.people > 1 else None
    settings = fit_settings(scenario=path, match=kind.match, likelihood=likelihood)
    return Posterior(Place(kind.series(), settings), settings.scenario)


def true_values(kind, posterior):
    return posterior.problem.values({}, 1) | {x: np.array([1.0 * y]) for x, y in kind.truth.items()}


def assert_futures(kind, posterior, tolerance):
    rng, values = np.random.default_rng(0), true_values(kind, posterior)
    present, exact = posterior.likelihood.present(values), kind.solved(DAYS + AHEAD, 0.4)[:, DAYS:]
    futures, cut = present.futures(np.array([0]), np.ones((AHEAD, 1)), rng), np.full(AHEAD, 0.4)
    for found, formula in ((futures.observed, kind.counted), (futures.load, kind.load)):
        expected = kind.people * (formula or kind.counted)(exact)
        assert found(cut)[:, 0] == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("name", KINDS)
def test_one_draw_has_the_likelihood_and_the_future_that_scipy_finds(name, tmp_path):
    kind = KINDS[name]
    posterior = posterior_of(kind, tmp_path)
    assert_futures(kind, posterior, 1e-4)
    if kind.people > 1:
        means = kind.people * kind.counted(kind.solved(DAYS))[1:]
        exact = stats.poisson.logpmf(posterior.given.series.values, means).sum()
        found = posterior.likelihood.log_likelihood(true_values(kind, posterior))
        assert found == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("name", DRIFTING)
def test_a_filter_with_next_to_no_drift_follows_the_same_path(name, tmp_path):
    kind = KINDS[name]
    posterior = posterior_of(kind, tmp_path, f"[drift]\n{kind.drifting} = 1e-7")
    assert_futures(kind, posterior, 0.003)


@pytest.mark.parametrize(("name", "drift"), [("ages", ""), ("game", "[drift]\nb = 0.02")])
def test_the_commands_find_the_truth(name, drift, cli, tmp_path):
    kind, series = KINDS[name], KINDS[name].series()
    rows = "".join(f"{x},{y}\n" for x, y in zip(series.dates, series.values, strict=True))
    (tmp_path / "counts.csv").write_text(f"date,n\n{rows}")
    (tmp_path / "model.toml").write_text(kind.scenario(drift))
    flags = ["counts.csv", "--scenario", "model.toml", "--match", f"n={kind.match}", "--json"]
    flags += ["--likelihood", "poisson"] * (kind.people > 1)
    found = cli("fit", *flags).json["parameters"]
    for parameter, value in kind.truth.items():
        assert found[parameter]["low"] < value < found[parameter]["high"]
    ahead = cli("forecast", *flags, "--horizon", AHEAD, "--restriction", 0.4).json["forecast"][-1]
    expected = kind.people * kind.counted(kind.solved(DAYS + AHEAD, 0.4))[-1]
    assert ahead["quantiles"]["0.25"] < expected < ahead["quantiles"]["0.75"]
