import numpy as np
import pytest

import epiloop
from epiloop.files.contacts.reader import read_commuting, read_contacts

MATRIX = [[1.5, 2, 0], [3, 4, 0.25], [5, 6, 7]]
PLAIN = "1.5,2,0\n3,4,0.25\n5,6,7\n"
LABELLED = ",0-19,20-64,65+\n0-19,1.5,2,0\n20-64,3,4,0.25\n65+,5,6,7\n"
AGES = "age,people\n" + "".join(f"{age},10\n" for age in range(90)) + "90+,5\nTotal,905\n"


@pytest.fixture
def file(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (PLAIN, None),
        (PLAIN.replace(",", ";").replace(".", ","), None),
        (PLAIN.replace(",", "  "), None),
        ("Contacts a day\n\n" + PLAIN + "\nSource: a synthetic survey\n", None),
        ("V1,V2,V3\n" + PLAIN, None),
        (",0,1,2\n0,1.5,2,0\n1,3,4,0.25\n2,5,6,7\n", None),
        ("a,b,c\n" + PLAIN, ["a", "b", "c"]),
        ("a,1.5,2,0\nb,3,4,0.25\nc,5,6,7\n", ["a", "b", "c"]),
        ("a,b,c\na,1.5,2,0\nb,3,4,0.25\nc,5,6,7\n", ["a", "b", "c"]),
        ("who,c,a,b\na,0,1.5,2\nb,0.25,3,4\nc,7,5,6\n", ["a", "b", "c"]),
        (LABELLED, ["0-19", "20-64", "65+"]),
    ],
)
def test_a_matrix_reads_the_same_however_it_is_laid_out(file, text, names):
    found = read_contacts(file("contacts.csv", text, "utf-16"))
    assert (found.matrix.tolist(), found.names) == (MATRIX, names)


def test_ages_are_binned_by_labels_by_names_or_in_fives(file):
    ages = file("ages.csv", AGES)
    assert read_contacts(file("a.csv", LABELLED), ages).sizes.tolist() == [200, 450, 255]
    named = read_contacts(file("b.csv", PLAIN), ages, ["under 10", "10 to 29", "30 and over"])
    assert named.sizes.tolist() == [100, 200, 605]
    found = read_contacts(file("c.csv", (",".join("1" * 16) + "\n") * 16), ages)
    assert (found.sizes.tolist(), found.names[-1]) == ([50] * 15 + [155], "75+")
    assert any("binned as 0-4" in note for note in found.notes)


def test_a_transposed_matrix_earns_a_warning_and_is_left_alone(file):
    right, turned = file("right.csv", "1,6\n2,1\n"), file("turned.csv", "1,2\n6,1\n")
    assert read_contacts(right, [1, 3]).notes == ()
    found = read_contacts(turned, [1, 3])
    assert "transpose fits them much better" in found.notes[0]
    assert found.matrix.tolist() == [[1, 2], [6, 1]]


def test_commuting_adds_repeats_and_leaves_out_places_without_a_size(file):
    flows = file("flows.csv", "Flow,From,To\n6,a,b\n4,a,b\n2,b,a\n50,a,a\n1,a,abroad\n")
    found = read_commuting(
        flows, file("sizes.csv", "code,Age0-49,Age50+\nb,30,10\na,70,30\n"), away=1
    )
    assert (found.names, found.sizes.tolist()) == (["b", "a"], [40, 100])
    assert found.matrix["commuting"].toarray() == pytest.approx(np.array([[0, 0.3], [0.12, 0]]))
    assert "'abroad'" in found.notes[0]
    assert "repeat a pair" in found.notes[1]


def test_layers_in_another_order_are_aligned(file):
    layers = {
        "home": file("h.csv", "a,b\n1,2\n3,4\n"),
        "work": file("w.csv", "to,from,weight\na,b,5\n"),
    }
    assert read_contacts(layers).matrix["work"].toarray().tolist() == [[0, 0], [5, 0]]


@pytest.mark.parametrize(
    ("text", "sizes", "message"),
    [
        ("1,2\n3,4\n5,6\n", None, "line 1: the matrix is not square. It has 3 rows"),
        ("1,2,3\n4,5\n7,8,9\n", None, "line 2: .* row 2 ends at column 2"),
        (
            LABELLED.replace("0.25", "-1"),
            None,
            "line 3: the entry in row 2, column 3, '-1', is neg",
        ),
        (PLAIN.replace("4", "NA"), None, "row 2, column 2, 'NA', is not a number"),
        (PLAIN.replace("1.5", "x"), None, "row 1, column 1, 'x', is not a number"),
        ("from,to,flow\na,b,n/a\nb,a,2\n", None, "line 2: the entry in column 3, 'n/a', is not"),
        ("from,to,flow\na,b,1\nb,a,\n", None, "line 3: the entry in column 3 is empty"),
        (",0-19,20-64,65+\n", None, "headings only"),
        ("words only\n", None, "holds no numbers"),
        (PLAIN, "a,1\nb,2\n", "2 sizes, but the matrix has 3 rows"),
        (LABELLED, "0-14,1\n15-64,2\n65+,3\n", "'15-64' cannot be split at 20"),
        (LABELLED, AGES.replace("\n7,10", ""), "overlap or leave a gap"),
        ("a,b,c\n" + PLAIN, "a,1\nb,2\nd,3\n", "no size for 'c', which is row and column 3"),
        (PLAIN, "place,year,area\na,1,2\nb,1,2\nc,1,2\n", "not clear which column"),
    ],
)
def test_bad_files_name_the_place(file, text, sizes, message):
    with pytest.raises(epiloop.InputError, match=message):
        read_contacts(file("contacts.csv", text), sizes and file("sizes.csv", sizes))


def test_a_scenario_with_files_is_analysed_reported_and_saved(cli, file):
    file("home.csv", LABELLED)
    file("ages.csv", AGES)
    path = file(
        "ages.toml",
        '[model]\nkind = "network"\ngamma = 0.2\nr0 = 2\nsizes = "ages.csv"\n[model.layers]\n'
        'home = "home.csv"\nwork = [[0,0,0], [0,3,0], [0,0,0]]\n[initial]\nS = 0.99\nI = 0.01',
    )
    answer = cli("analyze", path, "--json", "--out", "groups.csv").json
    assert (answer["rt"], answer["groups"][2]["name"]) == (pytest.approx(1.98), "65+")
    saved = epiloop.save(epiloop.load(path), "saved.toml")
    assert cli("analyze", saved, "--json").json["groups"] == answer["groups"]
    assert len(cli("simulate", path, "--json").json["by_group"]["I"]) == 3


CODED = ",11,13,32\n11,0,5,1\n13,5,0,2\n32,1,2,0\n"


def test_codes_of_places_are_not_binned_as_ages(file):
    own = "code,population\n32,300\n11,100\n13,200\n"
    flows, more = file("flows.csv", CODED), file("more.csv", own + "27,700\n44,500\n")
    assert read_commuting(flows, more).sizes.tolist() == [100, 200, 300]
    assert read_contacts(flows, file("own.csv", own)).sizes.tolist() == [100, 200, 300]
    large = file("large.csv", ",201,205\n201,1,1\n205,1,1\n")
    found = read_contacts(large, file("sizes.csv", "code,size\n201,1\n205,2\n209,4\n"))
    assert found.sizes.tolist() == [1, 2]


def test_bare_numbers_that_are_binned_as_ages_get_a_note(file):
    found = read_contacts(file("a.csv", ",0,20\n0,1,1\n20,1,1\n"), file("ages.csv", AGES))
    assert found.sizes.tolist() == [200, 705]
    assert any("read as the first ages" in note for note in found.notes)


def test_rows_of_sizes_that_are_no_places_do_not_pass_unseen(file):
    flows = file("flows.csv", "from,to,flow\na,b,5\n")
    assert read_commuting(flows, file("a.csv", "region,2020\na,10\nb,20\n")).names == ["a", "b"]
    found = read_commuting(flows, file("b.csv", "name,size\na,10\nb,20\nNation,30\n"))
    assert "Nobody commutes to or from 'Nation'" in found.notes[0]


@pytest.mark.parametrize(
    "text", [",a,b,Total\na,1,2,3\nb,4,5,9\nTotal,5,7,12\n", ",a,b,Sum\na,1,2,3\nb,4,5,9\n"]
)
def test_totals_of_a_matrix_are_no_group(file, text):
    found = read_contacts(file("contacts.csv", text))
    assert (found.names, found.matrix.tolist()) == (["a", "b"], [[1, 2], [4, 5]])
    assert any("totals was left out" in note for note in found.notes)
