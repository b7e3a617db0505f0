"""With the default settings, real data shows the biology that it is known for."""

from fststmf_core.examples import load_example
from fststmf_core.interpretation.agreement import agreement_table, leading_annotation
from fststmf_core.interpretation.gene_names import enrichment_list
from fststmf_core.interpretation.summary import portraits
from fststmf_core.interpretation.top_genes import top_genes
from fststmf_core.preparation.suggestion import suggest
from fststmf_core.reading import annotate, read_annotations, read_matrix
from fststmf_core.runs.runner import run_analysis
from fststmf_core.runs.settings import Settings
from tests.reference import REFERENCE, needs_reference

# Of the PAM50 genes, those for basal cells and for proliferation.
HIGH_IN_BASAL = {"FOXC1", "SFRP1", "KRT5", "KRT14", "KRT17", "MIA", "CDH3", "CCNE1", "MYBL2", "CDC20"}


def fitted(dataset):
    budgets = ("fast_stmf", 2000), ("stmf", 10)
    return run_analysis(
        dataset, Settings(suggest(dataset)[0], references=(), time_limit=600, budgets=budgets)
    )


def markers(analysis, key, label):
    """The top genes of the factors that are high in a class."""
    cards = portraits(analysis, key, leading_annotation(analysis))
    names = [card.name for card in cards if label in card.relation]
    table = top_genes(analysis, key, 30)
    return set(enrichment_list(table["gene"][table["factor"].isin(names)], analysis.dataset))


def test_golub_shows_its_three_leukaemias():
    analysis = fitted(load_example("golub"))
    assert leading_annotation(analysis) == "subclass"
    assert (agreement_table(analysis, ["two_sided", "nmf"], "subclass")["ari"] > 0.5).all()
    for key in ("two_sided", "nmf"):
        assert "CST3" in markers(analysis, key, "AML")
        assert "CD2" in markers(analysis, key, "T-cell ALL")
        assert "TCL1" in markers(analysis, key, "B-cell ALL")


@needs_reference
def test_brca_shows_luminal_and_basal_tumours():
    folder = REFERENCE / "matrices"
    clinical = read_annotations(folder / "tcga_brca_clinical.tsv")
    analysis = fitted(annotate(read_matrix(folder / "tcga_brca_rnaseq.tsv.gz"), clinical))
    assert leading_annotation(analysis) == "PAM50"
    for key in ("two_sided", "nmf"):
        assert {"ESR1", "PGR"} <= markers(analysis, key, "LumA")
        assert len(HIGH_IN_BASAL & markers(analysis, key, "Basal")) >= 2
