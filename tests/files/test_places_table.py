import pytest

from epiloop import InputError
from epiloop.files.places import read_place_facts


def facts(tmp_path, text, places, by="code"):
    (path := tmp_path / "places.csv").write_text(text, encoding="utf-8")
    return read_place_facts(path, [by] if by else [], {place: {} for place in places})[0]


def test_codes_and_names_match_loosely_and_other_cells_are_ignored(tmp_path):
    text = "name;Code;Population;capacity\nA;1;1.200.000;30\nB;FORLI;5.000;\nC;9;many;0\n"
    wanted = {"01": {"population": 1_200_000, "capacity": 30}, "Forlì": {"population": 5000}}
    assert facts(tmp_path, text, ["01", "Forlì", "77"]) == wanted
    assert facts(tmp_path, text, ["01", "Forlì", "77"], by=None) == wanted


def test_a_row_that_is_one_place_exactly_is_not_lent_to_another(tmp_path):
    assert facts(tmp_path, "code,capacity\n1,30\n", ["01", "1"]) == {"1": {"capacity": 30}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("code,beds\nA,3\n", "needs a column 'population' or 'capacity'"),
        ("name,capacity\nA,3\n", "no column 'code'"),
        ("code,capacity\nZ,3\n", "none of the places in the data"),
        ("code,capacity\nB,4\nA,0\n", "line 3: '0' cannot be the capacity of 'A'"),
        ("code,population\nB,4\nA,many\n", "line 3: 'many' cannot be the population of 'A'"),
        ("code,capacity\nA,3\nA,4\n", "line 3: 'A' has a capacity of 4 here, and of 3"),
        ("code,capacity\n", "a row for each place"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        facts(tmp_path, text, ["A"])
