import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epiloop import InputError
from epiloop.model.expression import evaluate
from epiloop.model.formula import parse

VALUES = {"S": 0.5, "I": 0.25, "E": 3.0, "N": 2.0, "lambda": 4.0, "\u03b2": 7.0, "\u00b5": 9.0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*S^2", 0.5),
        ("-S^2", -0.25),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("E*N + I", 6.25),
        ("lambda*\u03b2 + \u00b5", 37),
        ("  max(S, I,\n E) \u2212 min(1e-1, abs(-S))", 2.9),
    ],
)
def test_formulas_mean_what_they_do_on_paper(text, expected):
    assert evaluate(parse(text, VALUES, "beta"), VALUES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("__import__('os').getcwd()", "not arithmetic"),
        ("S.real", "not arithmetic"),
        ("[S][0]", "not arithmetic"),
        ("S if I else 1", "not a formula"),
        ("0,3", "not arithmetic"),
        ("True", "unknown name"),
        ("1j", "not arithmetic"),
        ("2 S", "product with *"),
        ("S(1 - I)", "write S*(...)"),
        ("lamda", "Did you mean 'lambda'"),
        ("exp(S, I)", "one argument"),
        ("min(S)", "two or more"),
        ("S # *2", "comments"),
        ("9^9^9^9", "too large"),
        ("1/0", "undefined"),
        ("9" * 400, "too large"),
        ("", "not a formula"),
        ("S\x00", "not a formula"),
        ("-" * 500 + "S", "nested"),
        ("(" * 1500 + "S" + ")" * 1500, "not a formula"),
        ("S+" * 3000 + "S", "characters"),
        ("max(" + "S," * 900 + "I)", "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_place_and_the_cause(text, words):
    with pytest.raises(InputError, match=r"^beta: ") as refusal:
        parse(text, VALUES, "beta")
    assert words in str(refusal.value)


PIECES = [*"SI()+-*/^,.019e_ :[]'\\\n=%", "exp(", "min(", "lambda", "**", "\ud800", "not "]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_either_a_formula_or_refused(text):
    with contextlib.suppress(InputError):
        assert parse(text, VALUES, "beta").names <= VALUES.keys()
