import gzip

import pytest

from epiloop.files.parameter_sets import read_parameter_sets
from epiloop.model.errors import InputError


@pytest.fixture
def sets(tmp_path):
    def read(content):
        path = tmp_path / "sets.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return {name: list(x) for name, x in read_parameter_sets(path, ["a", "b"]).items()}

    return read


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n0.5,2\n1e-3,4\n",
        "a,b,\n0.5,2,\n\n1e-3,4,\n,,\n",
        "a;b\r0,5;2\r1,0e-3;4\r",
        "sep=;\na;b\n0,5;2\n0,001;4\n",
        "a\tb\n0.5\t2\n0.001\t4\n".encode("utf-16"),
        gzip.compress(b"a, b\n0.5, 2\n0.001, 4\n"),
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(sets, content):
    assert sets(content) == {"a": [0.5, 0.001], "b": [2, 4]}


@pytest.mark.parametrize("labels", [["3,5-high", "low"], ['5" wide', '6" wide'], ["base", "2020"]])
def test_labels_stay_as_they_are_written(sets, labels):
    assert sets("name;a\n{};0,1\n{};2\n".format(*labels)) == {"name": labels, "a": [0.1, 2]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\n0,5\n0,7\n", "line 2: column 2 has a value but no heading"),
        ("a,a\n1,2\n", "two columns are called 'a'"),
        ("a,b\n", "has no rows"),
        (",\n,\n", "has no rows"),
        ("\n", "is empty"),
        ("gama\n1\n2\nx\n", "set 3, is not a number"),
    ],
)
def test_refusals_give_the_place_and_the_cause(sets, content, message):
    with pytest.raises(InputError, match=message):
        sets(content)
