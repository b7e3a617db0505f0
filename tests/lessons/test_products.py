import numpy as np
import pytest

from fststmf_core import InputError
from fststmf_core.lessons.notation import listed, number
from fststmf_core.lessons.products import FIRST_FACTORS, Factors, entry_text, parse_entry


def one_cell(u, v):
    return Factors(np.array([u], dtype=float), np.array([v], dtype=float).T)


@pytest.mark.parametrize(
    ("text", "value"),
    [(" 3 ", 3), ("+4.", 4), ("−1.5", -1.5), ("2,5", 2.5), (".5", 0.5), ("1.50", 1.5), ("-99", -99)],
)
def test_entries_are_read_as_typed(text, value):
    assert parse_entry(text) == value
    assert parse_entry(entry_text(value)) == value


@pytest.mark.parametrize("text", ["", "  ", "-inf", "−∞"])
def test_blank_entries(text):
    assert entry_text(parse_entry(text)) == ""


@pytest.mark.parametrize(
    "text",
    ["abc", "nan", "inf", "1e3", "100", "1,000", "1.25", "1 2", "-", ".", "1_0", "<b>1</b>", "9" * 500],
)
def test_other_entries_are_refused_and_not_rounded(text):
    with pytest.raises(InputError, match="from −99 to 99"):
        FIRST_FACTORS.edited("U", 0, 0, text)


def test_an_edit_leaves_other_viewers_factors_alone():
    before = FIRST_FACTORS.V.copy()
    assert FIRST_FACTORS.edited("V", 1, 2, "-7").V[1, 2] == -7
    assert np.array_equal(FIRST_FACTORS.V, before)


@pytest.mark.parametrize("seed", range(20))
def test_both_products_and_their_working_agree_with_the_definitions(seed):
    rng = np.random.default_rng(seed)
    U, V = (np.where(rng.random(s) < 0.25, np.nan, rng.integers(-990, 991, s) / 10) for s in ((3, 2), (2, 4)))
    factors = Factors(U, V)
    for i, j in np.ndindex(3, 4):
        pairs = [(u, v) for u, v in zip(U[i], V[:, j], strict=True) if not np.isnan(u + v)]
        largest, total = max((u + v for u, v in pairs), default=-np.inf), sum(u * v for u, v in pairs)
        assert factors.tropical()[i, j] == largest
        assert factors.ordinary()[i, j] == pytest.approx(total)
        assert factors.tropical_working(i, j).total.endswith(f"= {number(largest)}")
        assert factors.ordinary_working(i, j).total.endswith(f"= {number(total)}")


def test_the_working_of_a_cell():
    factors = one_cell([5, 1], [4, -1.5])
    tropical, ordinary = factors.tropical_working(0, 0), factors.ordinary_working(0, 0)
    assert (tropical.terms, tropical.counted) == (["5 + 4 = 9", "1 + (−1.5) = −0.5"], [0])
    assert (tropical.total, tropical.remark) == ("max(9, −0.5) = 9", "F1 alone sets this cell, 9.5 ahead.")
    assert (ordinary.terms, ordinary.counted) == (["5 × 4 = 20", "1 × (−1.5) = −1.5"], [0, 1])
    assert ordinary.total == "20 + (−1.5) = 18.5"


@pytest.mark.parametrize(
    ("u", "v", "counted", "words"),
    [
        ([0.1, 0.3], [0.2, 0], [0, 1], "A tie"),
        ([np.nan, 1], [9, 1], [1], "no rival"),
        ([np.nan, 1], [9, np.nan], [], "no factor reaches"),
    ],
)
def test_ties_and_blanks(u, v, counted, words):
    working = one_cell(u, v).tropical_working(0, 0)
    assert working.counted == counted and words in working.remark


def test_a_term_of_zero_is_not_said_to_have_a_part():
    assert one_cell([0, 2], [3, 4]).ordinary_working(0, 0).remark.endswith("F1 gives 0.")


def test_notation():
    assert [number(value) for value in (100, -0.0, -0.001, 0.1 + 0.2, -np.inf)] == [
        "100",
        "0",
        "0",
        "0.3",
        "−∞",
    ]
    assert [listed(list("abc")[:count]) for count in (1, 2, 3)] == ["a", "a and b", "a, b and c"]
