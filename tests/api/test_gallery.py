"""What the figures show, and what their files say of them, against SciPy and closed forms."""

import datetime
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from epiloop import InputError, analyze, plan, simulate
from epiloop.api.examples import example, examples
from epiloop.api.examples.panels import panels
from epiloop.views.charts.pictures import picture
from epiloop.views.gallery.drawing import figure

DOCS = Path(__file__).parents[2] / "docs"
FITS = ("franco-7", "franco-8")
FIGURES = [name for name in examples() if name[-1].isdigit() and name not in FITS]
TIGHT = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-14, "dense_output": True}


@cache
def shown(name):
    return panels(example(name)._variants())


def sir(beta, gamma, start, days, step=np.inf):
    def slope(t, x):
        new = beta(t, *x) * x[0] * x[1]
        return [-new, new - gamma * x[1]]

    return solve_ivp(slope, (0, days), start, max_step=step, **TIGHT).sol


def network(matrix, gamma, I, days):
    """I by group and time, from a start with nobody recovered."""
    n, I = len(I), np.array(I, float)

    def slope(_, x):
        new = x[:n] * (np.asarray(matrix(x[:n], x[n:])) @ x[n:])
        return np.append(-new, new - gamma * x[n:])

    solved = solve_ivp(slope, (0, days), np.append(1 - I, I), **TIGHT).sol
    return lambda t: solved(t)[n:]


def maxima(y):
    return np.flatnonzero((y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])) + 1


def marks(panel, label):
    return [point for point in panel.points if point.label == label]


def test_every_computed_figure_has_an_example_and_a_picture_on_the_page():
    thesis = ["2.1", "2.2", "2.3", "3.1", "3.2", "4.1", "4.3", "4.4", "4.5", "4.6"]
    numbers = {"alutto": [1], "thesis": [*thesis, "5.1", "5.2", "5.3", "section-5.5"]}
    numbers |= {"franco": range(1, 9), "parino": range(1, 5)}
    assert {*FIGURES, *FITS} == {f"{paper}-{n}" for paper, each in numbers.items() for n in each}
    page = (DOCS / "gallery.md").read_text("utf-8")
    assert [name for name in examples() if f"(images/gallery/{name}." not in page] == []


@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_draws_with_its_labels_from_an_ordinary_scenario(name):
    svg = picture(figure(shown(name), example(name)._variants().figure.rows), "svg").decode()
    words = [x for panel in shown(name) for x in (panel.title, *(c.label for c in panel.curves))]
    assert [x for x in words if x not in svg] == []
    assert "NaN" not in svg
    scenario = example(name).scenario()
    assert np.isfinite(simulate(scenario, days=2)["I"]).all()
    assert scenario.control.given


@pytest.mark.parametrize("name", [name for name in examples() if not name[-1].isdigit()])
def test_every_general_example_draws(name):
    assert b"mark-line" in picture(example(name).chart(), "svg")


@pytest.mark.parametrize(("name", "start"), [("alutto-1", 0.99), ("thesis-5.2", 0.93)])
def test_the_simplex_parts_the_safe_from_the_unsafe(name, start):
    def states(curve):
        I = curve.y * 2 / np.sqrt(3)
        return curve.x - I / 2, I

    def highest(S, I):
        solved = sir(lambda t, S, I: 0.75 * S / (1 + 1.5 * I), 0.05, [S, I], 100)
        return solved(np.linspace(0, 100, 20001))[1].max()

    (panel,) = shown(name)
    curves = {curve.label.split(" from")[0]: states(curve) for curve in panel.curves}
    S, I = curves["Rt = 1"]
    assert approx(1) == 15 * S**2 / (1 + 1.5 * I)
    S, I = curves["Last safe orbit"]
    assert [highest(S[k], I[k]) for k in (10, 50, 90)] == approx([0.4] * 3, abs=1e-6)
    assert curves["Orbit"][0][0] == approx(start)
    assert curves["Orbit"][1].max() > 0.4
    areas = sum(abs(x.x @ np.roll(x.y, 1) - x.y @ np.roll(x.x, 1)) / 2 for x in panel.regions)
    assert areas == approx(np.sqrt(3) / 4 * (1 - 0.6**2), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "beta", "gamma", "starts", "peaks"),
    [
        ("thesis-2.1", lambda t, S, I: 1.6, 0.4, [0.95, 0.15], [1, 0]),
        ("thesis-2.2", lambda t, S, I: 0.35 * S / (1 + 1.5 * I), 0.05, [0.99, 0.4], [1, 0]),
        ("thesis-2.3", lambda t, S, I: S * S - S + 0.2 / (3 * I + 0.1), 0.025, [0.95], [2]),
    ],
)
def test_one_population_has_the_stated_peaks(name, beta, gamma, starts, peaks):
    for panel, S, count in zip(shown(name), starts, peaks, strict=False):
        I = panel.curves[1]
        assert I.y == approx(sir(beta, gamma, [S, 1 - S], I.x[-1])(I.x)[1], abs=1e-7)
        assert len(maxima(I.y)) == count


def test_the_stable_states_end_where_rt_is_one():
    traces = [  # of diag(S) A, which has rank one
        lambda x, y: 1.5 * (x + y),
        lambda x, y: x + 2 * y,
        lambda x, y: x * (1 + x) + y * (1 + y),
        lambda x, y: x * (2 - x) + y * (2 - y),
        lambda x, y: x * (1 + x) + y * (2 - y),
        lambda x, y: x * (1 + x + y) + y * (3 - x - y),
    ]
    best = [2 / 3, 1, np.sqrt(3) - 1, 1, 1, (np.sqrt(5) - 1) / 2]
    for panel, rt, total in zip(shown("thesis-3.1"), traces, best, strict=True):
        (region,) = panel.regions
        edge = (region.y > 0) & (region.x < region.x.max())
        assert rt(region.x[edge], region.y[edge]) == approx(1, abs=1e-3)
        assert all(point.x + point.y == approx(total, abs=1e-3) for point in panel.points)
    assert [(point.x, point.y) for point in shown("thesis-3.1")[4].points] == [(0, 1)]
    assert len(shown("thesis-3.1")[3].points) == 2


def test_feedback_widens_the_stable_states_but_spares_nobody():
    rates = [lambda t, S, I: 3, lambda t, S, I: 2.4 * (1 + 1.3 * I)]
    stated = [(2 / 3, 0.058, 0.307), (5 / 6, 0.056, 0.315)]
    for panel, beta, (corner, last, peak) in zip(shown("thesis-3.2"), rates, stated, strict=True):
        S, I = sir(beta, 1, [0.98, 0.02], 40)(np.linspace(0, 40, 4001))
        assert panel.regions[0].y.max() == approx(corner)
        assert panel.curves[0].x == approx(S[::10], abs=1e-7)
        assert (S[-1], I.max()) == approx((last, peak), abs=5e-4)


RANK_ONE = np.outer([0.1, 0.25, 0.6, 1, 0.2], [0.45, 0.4, 0.6, 0.65, 0.01])
FIVE = [0.15, 0.001, 0.2, 0, 0.25]


def four(first, third, fourth):
    return [first, [1e-4, 0.8, 1e-4, 1e-4], [1e-4, 1e-4, third, 1e-4], fourth]


@pytest.mark.parametrize(
    ("name", "matrix", "gamma", "start", "peaks", "troughs"),
    [
        ("4.1", np.ones((2, 2)), 1, [0.15, 0], 2, 1),
        ("4.3", RANK_ONE, 0.6, FIVE, 3, 1),
        ("4.4", four([0.05] * 4, 0.05, [9e-4] * 4), 0.5, [0, 0, 0.3, 0.01], 2, 0),
        ("4.5", four([0.05, 0.07, 0.05, 0.05], 0.1, [0.01] * 3 + [0.9]), 0.5, [0, 0, 0.1, 0], 3, 0),
    ],
)
def test_groups_turn_as_stated(name, matrix, gamma, start, peaks, troughs):
    drawn = shown(f"thesis-{name}")
    times = drawn[0].curves[0].x
    I = network(lambda S, I: matrix, gamma, start, times[-1])(times)
    assert np.array([curve.y for curve in drawn[0].curves]) == approx(I, abs=1e-7)
    marked = drawn[0 if troughs else 1]
    assert (len(marks(marked, "Peak")), len(marks(marked, "Trough"))) == (peaks, troughs)
    assert sum(len(maxima(row)) for row in I[: len(marked.curves)]) == peaks
    if name == "4.3":
        assert [len(maxima(-row)) for row in I] == [0, 0, 1, 0, 0]
        assert drawn[1].curves[0].y == approx(RANK_ONE[3] @ I, abs=1e-7)
    if name == "4.4":  # the other reading of group 3's start
        assert (
            len(maxima(network(lambda S, I: matrix, gamma, [0, 0, 0.7, 0.01], 60)(times)[0])) == 2
        )


def test_the_second_aggregate_rises_for_an_instant():
    for panel, start in zip(shown("thesis-4.6"), [FIVE, [0.45, 0.3, 0.4, 0.4, 0.25]], strict=True):
        solved = network(lambda S, I: np.outer(0.15 * (1 + S), 1 / (1 + I)), 0.6, start, 15)
        I = solved(panel.curves[0].x)
        assert panel.curves[0].y == approx((I / (1 + I)).sum(axis=0), abs=1e-7)
    early = solved(np.arange(100) * 1e-4)
    assert (early / (1 + early)).sum(axis=0).argmax() == approx(30, abs=1)


def test_filling_the_box_costs_what_the_page_says():
    free = sir(lambda t, S, I: 0.35 * S / (1 + 1.5 * I), 0.05, [0.99, 0.01], 150)
    start = brentq(lambda t: free(t)[1] - 0.2, 0, 25)
    hit, release = free(start)[0], np.sqrt(1.3 / 7)
    end = start + (hit - release) / 0.01

    def u(t):
        return 1 - (release / (hit - 0.01 * (t - start))) ** 2

    assert (start, end, quad(u, start, end)[0]) == approx((14.1, 45.4, 13.16), abs=0.05)
    (planned, unplanned), (control,) = (panel.curves for panel in shown("thesis-5.1"))
    held = (control.x > start + 1e-6) & (control.x < end)
    assert control.y[held] == approx(u(control.x[held]), abs=1e-6)
    assert np.trapezoid(control.y, control.x) == approx(13.16, abs=0.005)
    assert (planned.y.max(), unplanned.y.max()) == approx((0.2, 0.315), abs=5e-4)


def test_where_beta_rises_with_i_a_short_lockdown_beats_the_box():
    def beta(t, S, I):
        return 0.04 * (1 + 50 * I)

    def peak_after(lockdown):
        start = [0.99, 0.01 * np.exp(-0.05 * lockdown)]
        return sir(beta, 0.05, start, 3000)(np.arange(0, 3000, 0.1))[1].max()

    free = sir(beta, 0.05, [0.99, 0.01], 100)
    times = np.linspace(0, 100, 1001)
    hit = free(brentq(lambda t: free(t)[1] - 0.2, 0, times[free(times)[1].argmax()]))[0]
    release = 0.05 / beta(0, 0, 0.2)
    # At the capacity S falls by gamma I a day, under the restriction 1 - release/S.
    box = (hit - release - release * np.log(hit / release)) / (0.05 * 0.2)
    (planned, filled), restrictions = (panel.curves for panel in shown("thesis-section-5.5"))
    lockdown, drawn_box = (np.trapezoid(curve.y, curve.x) for curve in restrictions)
    assert (box, lockdown) == approx((36.98, 10.29), abs=0.005)
    assert drawn_box == approx(box, rel=0.01)
    assert peak_after(lockdown) <= 0.2 < peak_after(lockdown - 0.01)
    assert planned.y.max() < filled.y.max() == approx(0.2)


def test_a_lockdown_that_many_ignore_holds_only_from_the_first_start():
    for panel, I, peak in zip(shown("thesis-5.3"), (0.01, 0.25), (0.186, 0.242), strict=True):
        locked = panel.curves[0]
        solved = network(lambda S, I: [[0.3, 0.2], [0, 0]], 0.1, [I, 0.01], 70)
        assert locked.y == approx([0.6, 0.4] @ solved(locked.x), abs=1e-7)
        assert locked.y.max() == approx(peak, abs=5e-4)


def franco(kappa, days=400):
    return sir(lambda t, S, I: 0.25 / (1 + kappa * I), 0.1, [1 - 1e-5, 1e-5], days)


def test_lifting_the_lockdown_brings_a_second_wave():
    rates = [
        lambda t, S, I: 0.25,
        lambda t, S, I: 0.15,
        lambda t, S, I: 0.25 if t < 60 else 0.09,
        lambda t, S, I: 0.09 if 60 <= t < 150 else 0.25,
    ]
    for panel, beta, peaks in zip(shown("franco-1"), rates, [1, 1, 1, 2], strict=True):
        (I,) = (curve for curve in panel.curves if curve.label == "Infectious, I")
        assert I.y == approx(sir(beta, 0.1, [1 - 1e-5, 1e-5], 400, 2)(I.x)[1], abs=1e-6)
        assert len(maxima(I.y)) == peaks


def test_the_families_follow_kappa():
    for curve, kappa in zip(shown("franco-2")[0].curves, [1, 2, 10, 50], strict=True):
        assert curve.y == approx(1 / (1 + kappa * curve.x))
    states, reproduction = shown("franco-3")
    for k, kappa in enumerate([0, 2, 10, 50]):
        S, I = franco(kappa)(states.curves[0].x)
        drawn = np.array([curve.y for curve in states.curves[k::4]])
        assert drawn == approx(np.array([S, I, 1 - S - I]), abs=1e-6)
        assert reproduction.curves[k].y == approx(2.5 / (1 + kappa * I), abs=1e-5)


def test_a_strong_response_leaves_room_for_a_new_wave():
    _, response, linear = shown("franco-4")[1].curves
    assert response.y == approx(franco(100, 1095)(response.x)[1], abs=1e-7)
    system = solve_ivp(
        lambda t, x: [-0.0025 * x[0], 0.0025 * x[0] - 0.1 * x[1]], (0, 1095), [1, 1e-5], **TIGHT
    )
    assert linear.y == approx(system.sol(linear.x)[1], abs=1e-6)
    assert [2.5 * franco(k, 1095)(1095)[0] for k in (0, 100)] == approx([0.27, 1.09], abs=0.005)


def test_kappa_two_lowers_the_peak_and_lengthens_the_wave():
    times, (peak, above) = np.linspace(0, 400, 400001), (x.curves[0] for x in shown("franco-5"))
    for k in (0, 20):
        I = franco(above.x[k])(times)[1]
        assert peak.x[k] == approx(I.max())
        assert (peak.y[k], above.y[k]) == approx(
            (times[I.argmax()], sum(I > 0.025) / 1e3), abs=0.01
        )
    assert (above.x[20], peak.x[20] / peak.x[0]) == approx((2, 0.68), abs=0.005)
    assert above.y[20] / above.y[0] == approx(1.17, abs=0.005)


def test_delays_raise_the_peak():
    def by_euler(delay, step=0.002):
        S, I, lag = 1 - 1e-5, [1e-5], round(delay / step)
        for k in range(round(160 / step)):
            new = step * 0.25 / (1 + 2 * I[max(k - lag, 0)]) * S * I[k]
            S -= new
            I.append(I[k] * (1 - 0.1 * step) + new)
        return max(I), step * np.sum(np.array(I) > 0.025)

    rise, above = (panel.curves[0].y[[0, 100, 200]] for panel in shown("franco-6"))
    peaks, days = np.transpose([by_euler(delay) for delay in (0, 7, 14)])
    assert rise == approx(peaks / peaks[0] - 1, abs=1e-3)
    assert above == approx(days, abs=0.02)
    assert (rise.round(2).tolist(), above.round(1).tolist()) == (
        [0, 0.11, 0.26],
        [80.5, 76.5, 71.7],
    )


def test_steady_states_follow_the_corollary():
    _, *rest = (panel.curves[0] for panel in shown("parino-1"))
    for I, P, a in [(*rest[:2], 0.8), (*rest[2:], 0.5)]:
        assert I.y == approx(np.clip(I.x, 1 - 1 / (3 * (1 - a)), 2 / 3))
        assert P.y == approx((1 - 1 / (3 * (1 - I.y))) / a, abs=1e-9)


def test_the_lowest_cost_is_that_of_the_plan():
    cases = [(0.4, 0.3, 0.12), (0.7, 0.6, 0.42), (0.7, 0.4, 0)]
    for place, (panel, (d, h, best)) in enumerate(zip(shown("parino-2"), cases, strict=True)):
        for piece in panel.curves:
            I = np.clip(d - piece.x, 1 / 6, 0.5)
            assert piece.y == approx(h * I**2 + (1 - h) * piece.x**2)
        assert [piece.label.split()[0] for piece in panel.curves] == ["Nobody", "Some", "Everyone"]
        steady = plan(example("parino-2")._variants().in_panel(place)[0].scenario).steady
        assert (panel.points[0].x, steady.incentive) == approx((best, best), abs=0.002)


def test_the_drawn_incentives_lead_to_the_six_targets():
    _, lower, higher, prevalence, _ = shown("parino-3")
    beta0, targets = 1 / (0.565 * 0.9981), 0.0019 * np.array([0.5, 0.8, 0.9, 1.1, 1.2, 1.5])
    for u, I, target in zip(lower.curves + higher.curves, prevalence.curves, targets, strict=True):
        edges, state = [0, *u.x[1:][np.diff(u.y) != 0], 90], [0.0019, 0.5]
        assert len(edges) == 4  # two phases, and then the steady incentive

        def slope(t, x, pull):
            return [
                x[0] * (beta0 * (1 - 0.87 * x[1]) * (1 - x[0]) - 1),
                (x[0] + pull) * x[1] * (1 - x[1]),
            ]

        for k in range(3):
            pull = u.y[np.searchsorted(u.x, edges[k])] - (1 - 1 / beta0)
            state = solve_ivp(slope, edges[k : k + 2], state, args=(pull,), **TIGHT).y[:, -1]
        assert I.y[-1] == approx(state[0], rel=1e-6)
        assert I.y[-1] == approx(target, abs=1.1e-5)


def test_quick_imitation_arrives_sooner_with_a_wider_swing():
    _, prevalence, protection = shown("parino-4")
    arrivals = [curve.x[np.argmax(curve.y < 0.001)] for curve in prevalence.curves]
    assert np.all(np.diff(arrivals) < 0)
    assert np.all(np.diff([curve.y.max() for curve in protection.curves]) > 0)


TRUTH = {"Italy": (900, 900), "United Kingdom": (500, 500), "Sweden": (800, 400), "US": (1500, 700)}


@pytest.fixture(scope="module")
def synthetic(tmp_path_factory):
    """Synthetic counts in the layout of the Johns Hopkins files, with a province to be left out."""
    folder, days = tmp_path_factory.mktemp("synthetic"), np.arange(160)
    dates = [datetime.date(2020, 2, 20) + datetime.timedelta(int(day)) for day in days]
    head = "Province/State,Country/Region,Lat,Long," + ",".join(
        f"{x.month}/{x.day}/20" for x in dates
    )
    rows = {name: [head] for name in ("confirmed", "deaths", "recovered")}
    for country, kappas in TRUTH.items():

        def beta(t, S, I, kappas=kappas):
            return 0.3 / (1 + kappas[int(t >= 90)] * I)

        S, I = np.pad(sir(beta, 0.07, [1 - 4e-6, 4e-6], 160, 1)(days[:-5]), ((0, 0), (5, 0)))
        R = np.where(S > 0, 1 - S - I, 0)
        for name, share in zip(rows, (I + R, R / 10, R * 0.9), strict=True):
            rows[name].append(f",{country},1,1," + ",".join(f"{x:.0f}" for x in abs(share) * 1e8))
            rows[name].append(f"Isle,{country},1,1," + ",".join(map(str, days)))
    for name, lines in rows.items():
        (folder / f"time_series_covid19_{name}_global.csv").write_text("\n".join(lines))
    places = "".join(f"1,{country},100000000\n" for country in TRUTH)
    (folder / "UID_ISO_FIPS_LookUp_Table.csv").write_text(f"UID,Combined_Key,Population\n{places}")
    return folder


def test_the_fits_recover_synthetic_truth(cli, synthetic):
    assert cli("examples", "franco-7", "--data", synthetic, "--format", "svg").status == 0
    svg = Path("franco-7.svg").read_text("utf-8")
    for words in ("Italy: κ = 900", "United Kingdom: κ = 500", "β = 0.3, γ = 0.07", "CC BY 4.0"):
        assert words in svg
    drawn = panels(example("franco-8")._variants(synthetic))
    assert [x.title for x in drawn[:2]] == ["Sweden: κ = 800, then 400", "US: κ = 1,500, then 700"]
    for reported, fitted in (panel.curves for panel in drawn[:4]):
        assert reported.x[-1] == 141  # from 25 February to 15 July
        assert reported.y == approx(fitted.y, abs=1e-7)
    assert "Day 90" in picture(figure(drawn, [2, 2, 2]), "svg").decode()


def test_without_data_the_message_says_what_to_fetch(cli, tmp_path):
    for arguments in ([], ["--data", tmp_path]):
        ran = cli("examples", "franco-8", *arguments)
        assert ran.status == 2
        assert all(x in ran.err for x in ("github.com/CSSEGISandData", "_deaths_", "--data FOLDER"))
    assert analyze(example("franco-8").scenario()).r0 == approx(0.3 / 0.07)
    with pytest.raises(InputError, match="Fetch these"):
        example("franco-7").chart()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Italy"', '"Itally"', "Did you mean 'Italy'"),
        ("threshold = 3e-6", "threshold = 0.5", "Lower"),
    ],
)
def test_a_fit_without_counts_is_refused(cli, synthetic, old, new, message):
    Path("franco-7.toml").write_text(example("franco-7").text.replace(old, new), "utf-8")
    ran = cli("examples", "franco-7", "--data", synthetic)
    assert (ran.status, message in ran.err) == (2, True)


def test_the_built_in_model_peaks_higher_where_only_people_react():
    expected, projected = (curve.y for curve in shown("behavioural")[0].curves)
    assert projected.max() > expected.max() > expected[-1]
