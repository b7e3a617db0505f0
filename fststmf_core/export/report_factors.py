"""The report's account of the factors: which samples and genes make them, and what they match."""

from collections.abc import Iterator

import pandas as pd

from fststmf_core.export.html import Block, Chart, Heading, Paragraph, Table
from fststmf_core.figures.factor_charts import contingency_chart, sample_map
from fststmf_core.figures.factor_heatmaps import factor_view, gene_heatmap, sample_heatmap, winner_map
from fststmf_core.figures.heatmap.figure import Heatmap, Panel, heatmap
from fststmf_core.interpretation.agreement import (
    SIGNIFICANT,
    agreement_table,
    factor_tests,
    leading_annotation,
)
from fststmf_core.interpretation.annotations import annotations_of, is_classes
from fststmf_core.interpretation.convention import CONVENTION, factors_of, main_methods
from fststmf_core.interpretation.projection import gene_means
from fststmf_core.interpretation.top_genes import RANKING, enrichment_list, top_genes
from fststmf_core.runs.analysis import Analysis
from fststmf_core.runs.methods import method_label

_GENES_NAMED = 12
_TESTS_A_FACTOR = 3


def agreement_sentence(analysis: Analysis) -> str:
    """Empty unless an annotation has classes."""
    annotations = annotations_of(analysis)
    name = leading_annotation(analysis) if main_methods(analysis) else None
    if name is None or not is_classes(annotations[name]):
        return ""
    table = agreement_table(analysis, annotation=name).sort_values("ari", ascending=False)
    scores = ", ".join(f"{row.ari:.2f} for {row.method}" for row in table.itertuples())
    n_with_classes = sum(map(is_classes, annotations.values()))
    picked = f", the closest of {n_with_classes:,} annotations" if n_with_classes > 1 else ""
    return (
        f"Against the classes of “{name}”{picked}, the groups of samples have an adjusted Rand index of "
        f"{scores}. 1 is a perfect match and 0 is chance."
    )


def factor_blocks(analysis: Analysis) -> Iterator[Block]:
    if not (keys := main_methods(analysis)):
        return
    view = factor_view(analysis, keys[0])
    yield Heading("Factors")
    if factors_of(analysis, keys[0]).tropical:
        yield _drawn(
            winner_map(analysis, keys[0], view),
            "The winner map: each cell has the colour of the factor that sets its value. A block of one "
            "colour is a set of genes that one pattern governs in a set of samples."
            + " A name such as “ESR1 +23” stands for the mean of ESR1 and 23 similar genes."
            * (analysis.prepared.meta is not None),
        )
    yield Heading("Genes that mark each factor", 3)
    yield Table(
        _overview(analysis, keys),
        f"Each method numbers its own factors. Share is a factor's part of the matrix, and Samples counts "
        f"those in which it dominates. {RANKING}",
    )
    yield Heading("Factors in samples and in genes", 3)
    yield _drawn(sample_heatmap(analysis, keys, view), "How strong each factor is in each sample.")
    yield _drawn(gene_heatmap(analysis, keys, view), f"How each factor sets each gene. {CONVENTION}")
    yield Heading("The data and its models", 3)
    matrix = analysis.prepared.matrix.to_numpy()
    panels: dict[str, Panel] = {method_label(key): analysis.results[key].prediction for key in keys}
    yield _drawn(
        heatmap({"Data": matrix, **panels}, view, centres=gene_means(matrix), missing_label="missing"),
        "The matrix that was factorized, and what each method's factors make of it, on one colour scale.",
    )
    yield Heading("Samples")
    yield Chart(
        sample_map(analysis, keys),
        "Each point is a sample, and samples with similar factors lie together (principal components of "
        "the factors). The lines point to where Factor 1 (F1) and the others grow.",
    )
    yield from _against_annotations(analysis, keys)


def _drawn(drawn: Heatmap, caption: str) -> Chart:
    return Chart(drawn.figure, " ".join([caption, *drawn.notes]))


def _overview(analysis: Analysis, keys: list[str]) -> pd.DataFrame:
    rows = []
    for key in keys:
        factors, genes = factors_of(analysis, key), top_genes(analysis, key, _GENES_NAMED)
        for name, share in factors.shares.items():
            names = enrichment_list(genes.loc[genes["factor"] == name, "gene"], analysis.dataset.symbols)
            label = method_label(key) if name == factors.names[0] else ""
            rows.append(
                (label, name, f"{share:.0%}", (factors.groups == name).sum(), ", ".join(names) or "–")
            )
    return pd.DataFrame(rows, columns=["Method", "Factor", "Share", "Samples", "Top genes"])


def _against_annotations(analysis: Analysis, keys: list[str]) -> Iterator[Block]:
    if (name := leading_annotation(analysis)) is None:
        return
    if is_classes(annotations_of(analysis)[name]):
        yield Chart(
            contingency_chart(analysis, keys, name),
            "Known classes against each sample's dominant factor. ARI (adjusted Rand index) is 1 where they "
            "match and 0 by chance; the silhouette is near 1 where the classes lie far apart in the factors.",
        )
    tests, label = factor_tests(analysis, keys[0]), method_label(keys[0])
    found = tests[tests["q"] < SIGNIFICANT].sort_values("q", kind="stable")
    if found.empty:
        yield Paragraph(f"No factor of {label} is linked to an annotation at q < {SIGNIFICANT}.")
        return
    strongest = (
        found.groupby("factor").head(_TESTS_A_FACTOR).sort_values("factor", key=_number, kind="stable")
    )
    columns = {
        "Factor": strongest["factor"],
        "Annotation": strongest["annotation"],
        "Highest in": strongest["highest"],
        "Samples": strongest["samples"],
        "Effect": strongest["effect"].map("{:.2f}".format),
        "q": strongest["q"].map("{:.1e}".format),
        "Test": strongest["test"],
    }
    yield Table(
        pd.DataFrame(columns),
        f"{label}: up to {_TESTS_A_FACTOR} annotations for each factor, of the {len(found):,} links with "
        f"q < {SIGNIFICANT} in {len(tests):,} tests. q is the p-value after Benjamini-Hochberg correction; "
        "the effect is the share of the variance in ranks that the annotation accounts for.",
    )


def _number(factors: pd.Series) -> pd.Series:
    return factors.str.split().str[-1].astype(int)
