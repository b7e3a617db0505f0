import json
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from fststmf_core import InputError
from fststmf_core.preparation.gene_lists import match_genes
from fststmf_core.preparation.settings import PAM50, Preparation, parse_gene_list


def test_settings_survive_json():
    chosen = Preparation(log2=np.True_, meta_genes=np.int64(7), max_missing=np.float32(0.5), gene_list=PAM50)
    assert {Preparation(**json.loads(json.dumps(asdict(chosen))))} == {chosen}


@pytest.mark.parametrize(
    "bad",
    [
        {"log2": "no"},
        {"meta_genes": -1},
        {"meta_genes": 1},
        {"most_variable": 2.5},
        {"max_missing": 20},
        {"max_missing": np.nan},
        {"gene_list": [1, 2]},
        {"gene_list": None},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        Preparation(**bad)


def test_settings_and_example_titles_load_no_data_library():
    code = "import sys, fststmf_core.preparation.settings, fststmf_core.examples; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=Path(__file__).parents[2])
    assert not {"numpy", "pandas", "sklearn"} & set(modules.split())


def test_a_pasted_list_may_use_any_separator():
    text = "\ufeffESR1, erbb2;PGR\tesr1\r\n\n['MKI67', 'NA']\xa0HLA-A \"Heat shock, 70\""
    assert parse_gene_list(text) == ("ESR1", "erbb2", "PGR", "MKI67", "NA", "HLA-A", "Heat shock, 70")
    assert Preparation(gene_list="A B").gene_list == ("A", "B")
    assert len(set(PAM50)) == 50


@pytest.mark.parametrize(
    ("wanted", "spelling", "found"),
    [
        ("esr1", "ESR1", True),
        ("ESR1", "ESR1|2099", True),
        ("2099", "ESR1|2099", True),
        ("ESR1|2099", "ESR1", True),
        ("ENSG00000091831", "ENSG00000091831.24", True),
        ("ENSG00000091831.3", "ENSG00000091831.24", True),
        ("NUF2", "CDCA1", True),
        ("KNTC2", "NDC80|10403", True),
        ("P04637", "Q1;P04637", True),
        ("MIR21", "VMP1 /// MIR21", True),
        ("ESR1", "ESR10", False),
        ("AC004.1", "AC004.2", False),
        ("?|1", "?|2", False),
        ("sp|P1|A_HUMAN", "sp|P2|B_HUMAN", False),
    ],
)
def test_spellings_that_match(wanted, spelling, found):
    assert match_genes([wanted], [[spelling], ["other"]]) == ([found, False], [] if found else [wanted])
