"""Each place gets its own rows of a table, and an old answer is not ranked among new ones."""

from datetime import date, timedelta

import polars as pl
import pytest

import epiloop
from epiloop.api import backtesting
from epiloop.api.fit_settings import given_measures
from epiloop.api.shared_beds import Part, fit_shared_places
from epiloop.forecasting.settings import FitSettings

COUNTIES = [("East", "Lake"), ("West", "Hill"), ("West", "Lake")]
BOTH = ["state", "county"]
COUNTS = pl.DataFrame(
    {"date": date(2030, 1, 1) + timedelta(k), "state": state, "county": county, "beds": 50 + k % 3}
    for k in range(70)
    for state, county in COUNTIES
)
MEASURES = "state,county,date,level\nEast,Lake,2030-01-20,0.6\nwest,Lake,2030-01-20,0.1\n"
PLACES = "state,county,capacity\nEast,Lake,150\nWest,Lake,600\nWest,Hill,80\n"


@pytest.fixture
def table(tmp_path):
    def written(text):
        (path := tmp_path / "table.csv").write_text(text)
        return path

    return written


def levels(measures):
    return [(each.date.day, each.level) for each in measures]


def by_place(fits):
    return {name: levels(x.place.settings.measures) for name, x in fits._fitted.items()}


def test_each_place_takes_its_own_measures_and_those_for_all(table):
    path = table(
        MEASURES + "all,all,2030-01-20,0.3\nWest,all,2030-01-25,0\nNorth,Bay,2030-01-02,9\n"
    )
    fits = epiloop.fit(epiloop.read_places(COUNTS, BOTH), measures=path)
    assert by_place(fits) == {
        "East, Lake": [(20, 0.6)],
        "West, Hill": [(20, 0.3), (25, 0)],
        "West, Lake": [(20, 0.1), (25, 0)],
    }
    assert fits._notes == ("The measures of 'North, Bay' are for none of these places.",)


@pytest.mark.parametrize(
    "text",
    [
        MEASURES,
        "Gebiet,date,level\nWest,2030-01-20,0.1\nEast,2030-01-21,0.6\n",
        "place,date,cut\n'East, Lake',2030-01-02,0.6\n'West, Lake',2030-01-20,0.1\n".replace(
            "'", '"'
        ),
        "country,date,level,workplaces closed\nUtopia,2030-01-20,0.1,West\n",
    ],
)
def test_where_chooses_the_measures_too(table, text):
    series = epiloop.read(COUNTS, where={"state": "West", "county": "Lake"})
    assert levels(given_measures(table(text), series)) == [(20, 0.1)]


def test_codes_of_places_are_not_taken_for_levels(table):
    coded = COUNTS.with_columns(code=pl.col("state").replace({"East": "01", "West": "02"}))
    places = epiloop.read_places(coded, "code", "beds", sum=True)
    fits = epiloop.fit(places, measures=table("code,date\n1,2030-01-20\n"))
    assert by_place(fits) == {"01": [(20, None)], "02": []}
    assert "no row for '02'" in fits._notes[0]


@pytest.mark.parametrize(
    ("where", "text", "message"),
    [
        ({}, MEASURES, "nothing tells which rows"),
        ({"county": "Lake"}, MEASURES, "as in --where state=East"),
        ({"state": ["East", "West"]}, "name,date\nEast,2030-01-20\n", "nothing tells which rows"),
        ({"state": "West"}, "region,date\nEast,2030-01-20\n", "nothing tells which rows"),
        ({"state": "West"}, "state,date\nWset,2030-01-20\n", "none of the places"),
        (
            {"state": "West"},
            "state,date\nWest,2030-01-20\n,2030-01-25\n",
            "line 3: this row has no",
        ),
        ({}, "date,level\n2030-01-20,#REF!\n", "'#REF!' is not a cut"),
    ],
)
def test_measures_whose_place_cannot_be_told_are_refused(table, where, text, message):
    with pytest.raises(epiloop.InputError, match=message):
        epiloop.fit(epiloop.read(COUNTS, where=where, sum=True), measures=table(text))


def test_parts_and_backtests_take_measures_by_place(table, monkeypatch):
    places, path = epiloop.read_places(COUNTS, BOTH), table(MEASURES)
    wanted = {"East, Lake": [(20, 0.6)], "West, Hill": [], "West, Lake": [(20, 0.1)]}
    parts = {Part("a", "flu"): places, Part("b", "covid"): places}
    assert by_place(fit_shared_places(parts, FitSettings(), None, path)) == wanted

    def stop(given, *_):
        raise LookupError({name: levels(x.settings.measures) for name, x in given.items()})

    monkeypatch.setattr(backtesting, "records_by_origin", stop)
    with pytest.raises(LookupError) as stopped:
        epiloop.backtest(places, measures=path)
    assert stopped.value.args == (wanted,)


def test_a_table_of_places_follows_where_and_several_columns(table):
    west = epiloop.read_places(COUNTS, "county", where={"state": "West"})
    west.left_out["Bay"] = epiloop.InputError("empty")
    path = table(PLACES + "East,Bay,1\nWest,Bay,2\n")
    assert epiloop.fit(west, places=path)._capacities == {"Hill": 80, "Lake": 600, "Bay": 2}
    every = epiloop.read_places(COUNTS, BOTH)
    wanted = {"East, Lake": 150, "West, Hill": 80, "West, Lake": 600}
    assert epiloop.fit(every, places=path)._capacities == wanted
    with pytest.raises(epiloop.InputError, match=r"fits several places.*apart: 'state'"):
        epiloop.fit(every, places=table("county,capacity\nLake,150\n"))


def test_a_capacity_that_is_no_number_is_refused_or_noted(table):
    places = epiloop.read_places(COUNTS, BOTH)
    for cell in ("#REF!", "#N/A", "#DIV/0!", "tbc"):
        with pytest.raises(epiloop.InputError, match=f"line 4: '{cell}' cannot be the capacity"):
            epiloop.fit(places, places=table(PLACES.replace("80", cell)))
    fits = epiloop.fit(places, places=table(PLACES.replace("80", "n/a")))
    assert "West, Hill" not in fits._capacities
    assert "'n/a' for the capacity of 'West, Hill'" in fits._notes[0]


def test_a_place_whose_counts_stopped_sets_neither_the_rank_nor_the_status():
    new = epiloop.read(COUNTS, where={"county": "Hill"})
    old = epiloop.Series(dates=new.dates[:20], values=new.values[:20] * 20)
    plans = epiloop.fit({"old": old, "new": new}, models="behavioural").plan(500, horizon=7)
    first, last = plans.to_dict()["places"]
    assert (plans.status, first["place"], list(plans)) == ("not_needed", "new", ["new"])
    assert (last["status"], last["as_of"], last.keys()) == ("left_out", "2030-01-20", first.keys())
    assert "50 days before those of new" in last["reason"]
    assert "old is left out. Its counts stop on" in str(plans)


def test_a_load_that_only_the_model_gives_is_told_from_the_column(tmp_path):
    (path := tmp_path / "sir.toml").write_text(
        'population = 1e6\n[model]\nkind = "sir"\nbeta = 0.2\ngamma = 0.2\n'
        '[initial]\nS = 999750\nI = 250\n[priors]\nbeta = "normal(0.2, 0.01)"\n[fit]\ndraws = 500\n'
    )
    counts = COUNTS.head(30).rename({"beds": "admitted"})
    places = epiloop.read_places(counts, "county", where={"county": "Hill"}, kind="incidence")
    found = epiloop.fit(places, scenario=path, match="S -> I", likelihood="poisson").forecast(7)
    summary = found._summary()
    row = dict(zip(summary.table.headings, summary.table.rows[0], strict=True))
    assert "the counts (admitted)" in summary.decision
    # At R0 = 1, 250 infected give 50 new infections a day.
    assert row["count"] == "50"
    assert float(row["forecast"]) == pytest.approx(51, rel=0.2)
    assert float(row["I now"]) == pytest.approx(255, rel=0.2)
    said = " ".join(str(found["Hill"]).split())
    assert "Hill (admitted): 50 new on" in said
    assert f"the model puts its load, I, at about {row['I now']}." in said
