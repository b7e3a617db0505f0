"""The flags that `fit` and `study` have in common."""

import argparse

# Spelled out, because the catalogue imports pandas and help must be instant.
METHOD_KEYS = (
    "fast_stmf, by_element, by_matrix, stmf, two_sided, ensemble, smooth, nmf, nmf_zero, soft_impute, knn, "
    "column_mean"
)


def add_run_arguments(group: argparse._ActionsContainer, seeded: str) -> None:
    """``seeded`` is what the seed decides."""
    group.add_argument("--rank", type=int, metavar="R", help="the number of factors (default: 3)")
    group.add_argument("--seed", type=int, metavar="N", help=f"decides {seeded} (default: 0)")
    group.add_argument(
        "--hide",
        type=float,
        dest="hidden_fraction",
        metavar="SHARE",
        help="the share of cells hidden for scoring (default: 0.2)",
    )


def words(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


def method_key(name: str) -> str:
    """Takes FastSTMF or two-sided, as the tables print them, for fast_stmf and two_sided."""
    keys = {key.replace("_", ""): key for key in words(METHOD_KEYS)}
    return keys.get(name.lower().replace("_", "").replace("-", ""), name)


def method_keys(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(method_key, words(text))))
