"""How well each method's sample groups match classes that are known, and that no method sees.

Run with ``python -m benchmarks.agreement``. Every fit ends by a budget of trials or by converging, so the
figures repeat. The TCGA matrices are read from ``../shared/data`` beside the checkout.
"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from benchmarks.matrices import MATRICES
from benchmarks.tables import print_table
from fststmf_core.dataset import Dataset
from fststmf_core.examples import load_example
from fststmf_core.interpretation.agreement import SIGNIFICANT, agreement_table, factor_tests
from fststmf_core.interpretation.annotations import annotation_named
from fststmf_core.preparation.pipeline import prepare
from fststmf_core.preparation.suggestion import suggest
from fststmf_core.reading import annotate, read_annotations, read_matrix
from fststmf_core.runs.analysis import Analysis
from fststmf_core.runs.runner import run_analysis
from fststmf_core.runs.settings import Settings

METHODS = ("two_sided", "fast_stmf", "stmf", "nmf")
SEEDS = range(10)
TRIALS = 20_000
NO_TIME_LIMIT = 3600


def cases() -> Iterator[tuple[str, Dataset, str, tuple[int, ...]]]:
    """A name, the data, the annotation, and the default rank with the number of classes."""
    yield "Golub", load_example("golub"), "subclass", (3,)
    if not MATRICES.is_dir():
        print(f"\nBRCA and OV are left out: there is no folder {MATRICES}.")
        return
    for name, matrix, annotation, n_classes in (
        ("BRCA", "tcga_brca_rnaseq.tsv.gz", "PAM50", 5),
        ("OV", "tcga_ov_affy.csv.gz", "subtype", 4),
    ):
        clinical = read_annotations(MATRICES / f"tcga_{name.lower()}_clinical.tsv")
        yield name, annotate(read_matrix(MATRICES / matrix), clinical), annotation, (3, n_classes)


def rows(analyses: list[Analysis], annotation: str) -> Iterator[tuple[str, ...]]:
    for key in METHODS:
        scores = pd.concat(agreement_table(analysis, [key], annotation) for analysis in analyses)
        tests = factor_tests(analyses[0], key)
        linked = tests[(tests["annotation"] == annotation) & (tests["q"] < SIGNIFICANT)]
        silhouette = f"{scores['silhouette'].median():.2f}"
        yield scores["method"].iloc[0], _spread(scores["ari"]), silhouette, "; ".join(linked["highest"])
    yield (
        "k-means, no cell hidden",
        _spread(pd.Series([k_means(run, annotation) for run in analyses])),
        "",
        "",
    )


def k_means(analysis: Analysis, annotation: str) -> float:
    """What plain clustering of the same matrix into as many groups reaches."""
    known, settings = annotation_named(analysis, annotation), analysis.settings
    model = KMeans(settings.rank, n_init=10, random_state=settings.seed)
    return adjusted_rand_score(known.dropna(), model.fit_predict(analysis.prepared.matrix)[known.notna()])


def _spread(values: pd.Series) -> str:
    return f"{values.median():.2f} ({values.min():.2f} to {values.max():.2f})"


def main() -> None:
    table = []
    for name, dataset, annotation, ranks in cases():
        prepared = prepare(dataset, suggest(dataset)[0])
        for rank in ranks:
            common = Settings(
                prepared.settings,
                references=(),
                rank=rank,
                time_limit=NO_TIME_LIMIT,
                budgets=(("fast_stmf", TRIALS), ("stmf", TRIALS)),
            )
            analyses = [
                run_analysis(dataset, replace(common, seed=seed), prepared=prepared) for seed in SEEDS
            ]
            table += [(f"{name}, {annotation}", rank, *row) for row in rows(analyses, annotation)]
    header = ["Data", "Rank", "Method", "ARI, median (range)", "Silhouette", "Factors are high in (seed 0)"]
    print_table(f"Agreement with known classes over {len(SEEDS)} seeds", header, table)


if __name__ == "__main__":
    main()
