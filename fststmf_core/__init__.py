"""Tropical (max-plus) matrix factorization of gene expression."""

from typing import TYPE_CHECKING

from fststmf_core.lazy import exports_on_demand

if TYPE_CHECKING:
    from fststmf_core.baselines.nmf import MaskedNMF
    from fststmf_core.dataset import Dataset
    from fststmf_core.errors import InputError
    from fststmf_core.preparation.holdout import hold_out
    from fststmf_core.preparation.metagenes import agglomerate
    from fststmf_core.reading import read_annotations, read_matrix
    from fststmf_core.tropical.fast_stmf import FastSTMF
    from fststmf_core.tropical.two_sided import TropicalMF

__all__ = [
    "Dataset",
    "FastSTMF",
    "InputError",
    "MaskedNMF",
    "TropicalMF",
    "agglomerate",
    "hold_out",
    "read_annotations",
    "read_matrix",
]

# Loaded on first use: numba and scikit-learn take seconds to import, and reading a file needs neither.
_HOMES = {
    "Dataset": "dataset",
    "FastSTMF": "tropical.fast_stmf",
    "InputError": "errors",
    "MaskedNMF": "baselines.nmf",
    "TropicalMF": "tropical.two_sided",
    "agglomerate": "preparation.metagenes",
    "hold_out": "preparation.holdout",
    "read_annotations": "reading",
    "read_matrix": "reading",
}
__getattr__ = exports_on_demand(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
