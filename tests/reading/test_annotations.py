"""Clinical tables, and matching their rows to samples."""

import numpy as np
import pandas as pd
import pytest

from fststmf_core.errors import InputError
from fststmf_core.reading import annotate, match_samples, read_annotations
from tests.reading.downloads import CLASSES, GSM, quoted, series_matrix
from tests.reading.made import BARCODES, SAMPLES, beside, each, read, table, tarred, text, workbook

AGES = [61, 45.5, 70, 52]
ROWS = [["sample", "subtype", "age"], *beside(BARCODES, CLASSES, AGES)]
PATIENTS = [name[:12] for name in BARCODES]
TABLES = {
    "plain": text(*ROWS),
    "european": text(*ROWS, sep=";").replace(".5", ",5").encode("utf-16"),
    "titled": text("Table S1. Patients", "", *ROWS, "", "Ages are in years", sep=","),
    "write.table": text(
        quoted(["subtype", "age"]), *beside(quoted(BARCODES), quoted(CLASSES), AGES), sep=" "
    ),
    "pandas": text(["", *ROWS[0]], *beside(range(4), BARCODES, CLASSES, AGES), sep=","),
    "names last": text(["subtype", "age", "barcode"], *beside(CLASSES, AGES, BARCODES)),
    "transposed": text(*map(list, zip(*ROWS, strict=True))),
    "cbioportal": text(
        "#Patient\tSample\tSubtype\tAge",
        "#STRING\tSTRING\tSTRING\tNUMBER",
        "#1\t1\t1\t1",
        ["PATIENT_ID", "SAMPLE_ID", "subtype", "age"],
        *beside(PATIENTS, BARCODES, CLASSES, AGES),
    ),
    "tcga biotab": text(
        ["bcr_sample_uuid", "bcr_sample_barcode", "subtype", "age"],
        ["bcr_sample_uuid", "bcr_sample_barcode", "type", "years"],
        ["CDE_ID:", "CDE_ID:1", "CDE_ID:2", "CDE_ID:3"],
        *beside(each("6E7D-{}", range(4)), BARCODES, CLASSES, AGES),
    ),
    "workbook": workbook({"Values": table(), "Clinical": ROWS}),
    "study archive": tarred(
        {
            "data_mrna.txt": text(*table()),
            "meta_clinical_sample.txt": "a: b",
            "data_clinical_sample.txt": text(*ROWS),
        }
    ),
}


def annotations(content, **options):
    return read_annotations(content.encode() if isinstance(content, str) else content, **options)


def matched(samples, names):
    match = match_samples(
        read(text(*table(np.eye(6, len(samples)), samples=samples))), pd.DataFrame({"x": "a"}, names)
    )
    return [match.rows.get(sample) for sample in samples]


@pytest.mark.parametrize("name", TABLES)
def test_layouts(name):
    found = annotations(TABLES[name])
    assert (list(found.index), list(found["subtype"]), list(found["age"])) == (BARCODES, CLASSES, AGES)


def test_no_header():
    found = annotations(text(*beside(BARCODES, CLASSES)))
    assert (list(found.index), list(found.iloc[:, 0])) == (BARCODES, CLASSES)


def test_series_matrix_without_values():
    assert annotations(series_matrix())["subtype"].to_dict() == dict(zip(GSM, CLASSES, strict=True))


def test_missing_marks_are_missing_and_codes_stay_text():
    found = annotations("id,drug,zip,age\n007,None,01234,[Not Available]\n008,NA,99999,5\n")
    assert list(found.index) == ["007", "008"]
    assert found.astype(object).where(found.notna(), None).to_dict("list") == {
        "drug": ["None", None],
        "zip": ["01234", "99999"],
        "age": [None, 5],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("sample\na\nb\n", "only one column"),
        ("sample,age\n", "no rows"),
        (text(*ROWS)[:-8], "truncated"),
        (text(*ROWS, ["a", "b", 1, 2]), "Line 6 has 4 cells"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        annotations(content)


@pytest.mark.parametrize(
    ("samples", "names", "rows"),
    [
        (["a-1", "B-2"], ["b.2", "A.1"], [[1], [0]]),
        (["X12", "X007"], ["7", "12"], [[1], [0]]),
        (["bam/wt-1.sorted.bam", "D:\\raw\\ko 1.raw"], ["ko_1", "wt_1"], [[1], [0]]),
        (["s1", "s10"], ["s10", "s100"], [None, [0]]),
        (["CD4+", "CD4-"], ["CD4-", "CD8+"], [None, [0]]),
        (["CD4+", "other"], ["CD4-", "other"], [None, [1]]),
        (["1.1", "11"], ["11", "2"], [None, [0]]),
        (["TCGA.ZZ.A001.01", "TCGA.ZZ.A001.11"], ["tcga-zz-a001"], [[0], [0]]),
        (
            ["TCGA-ZZ-A001-01A-11R-A12P-07", "TCGA-ZZ-A002-11A"],
            ["TCGA-ZZ-A002-01", "TCGA-ZZ-A001-11", "TCGA-ZZ-A001-01"],
            [[2], None],
        ),
        (["TCGA-ZZ-A001", "TCGA-ZZ-A002"], ["TCGA-ZZ-A001-11", "TCGA-ZZ-A001-01"], [[0, 1], None]),
        (["GTEX-1117F-0226-SM-5GZZ7", "GTEX-111CU-1826-SM-5GZYN"], ["GTEX-111CU", "GTEX-1117F"], [[1], [0]]),
    ],
)
def test_matching(samples, names, rows):
    assert matched(samples, names) == rows


def test_annotate_follows_the_matrix_and_says_how_many_matched():
    data = annotate(read(text(*table(samples=BARCODES))), annotations(text(ROWS[0], *ROWS[:1:-1])))
    np.testing.assert_array_equal(data.annotations["age"], [np.nan, *AGES[1:]])
    assert data.notes[-1] == f"Annotations matched 3 of 4 samples. No row for: {BARCODES[0]}."


def test_rows_that_disagree_give_no_label():
    data = annotate(read(text(*table(samples=BARCODES))), annotations(text(*ROWS, [BARCODES[0], "Her2", 61])))
    assert (data.annotations["subtype"].isna().tolist(), list(data.annotations["age"])) == (
        [True, False, False, False],
        AGES,
    )
    assert "disagree" in data.notes[-1]


def test_names_may_be_in_any_column():
    data = annotate(
        read(text(*table())), annotations(text(["sample", "title", "age"], *beside(GSM, SAMPLES, AGES)))
    )
    assert (list(data.annotations["age"]), "'title'" in data.notes[-1]) == (AGES, True)


def test_a_table_of_other_samples_is_refused():
    with pytest.raises(InputError, match="No sample matches"):
        annotate(read(text(*table())), annotations(text(*ROWS)))
