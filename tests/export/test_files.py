import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fststmf_core.errors import InputError
from fststmf_core.export.files import csv_bytes, write_atomically
from tests.export.cases import rows_of

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


@seeded
@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=20))
def test_floats_keep_every_digit(numbers):
    assert [float(row[1]) for row in rows_of(csv_bytes(pd.DataFrame({"x": numbers})))[1:]] == numbers


@seeded
@given(st.text(st.sampled_from("a,\"\n\r\t; é'=-1"), max_size=8))
def test_text_survives_in_headers_names_and_cells(text):
    name = "x" + text
    assert rows_of(csv_bytes(pd.DataFrame({name: [name]}, [name]))) == [["", name], [name, name]]


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1", "-1+2", "---"]
)
@pytest.mark.parametrize("dtype", ["str", "object", "category"])
def test_formulas_stay_text_everywhere(text, dtype):
    frame = pd.DataFrame({text: [text]}, pd.Index([text], name=text), dtype=dtype)
    assert rows_of(csv_bytes(frame)) == [["'" + text] * 2] * 2


def test_negative_numbers_stay_numbers_and_missing_cells_are_empty():
    frame = pd.DataFrame({"a": [-1.5, np.nan], "b": [-2, 3], "c": ["-1e-3", None], "d": pd.array([None, -4])})
    assert rows_of(csv_bytes(frame, index=False))[1:] == [["-1.5", "-2", "-1e-3", ""], ["", "3", "", "-4"]]


def test_repeated_names_are_kept():
    frame = pd.DataFrame([[1.0, 2.0], [3.0, 4.0]], ["g", "g"], ["s", "s"])
    assert rows_of(csv_bytes(frame)) == [["", "s", "s"], ["g", "1", "2"], ["g", "3", "4"]]


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    write_atomically(tmp_path / "a", b"old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "a", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old"}


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot write .*nowhere"):
        write_atomically(tmp_path / "nowhere" / "a", b"")
