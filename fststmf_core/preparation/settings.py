"""What to do to a matrix before it is factorized. Imports nothing heavy."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real

from fststmf_core.errors import InputError
from fststmf_core.preparation.gene_lists import PAM50, parse_gene_list

__all__ = ["PAM50", "Preparation", "parse_gene_list"]

_SWITCHES = (
    "zeros_as_missing",
    "merge_duplicates",
    "counts_per_million",
    "log2",
    "drop_constant",
    "center",
    "scale",
)


@dataclass(frozen=True)
class Preparation:
    """The settings of `prepare`. ``Preparation(**json.loads(json.dumps(asdict(p))))`` equals ``p``.

    Attributes
    ----------
    zeros_as_missing : bool
        Treat 0 as not measured.
    merge_duplicates : bool
        Average the rows that share a gene name or symbol.
    counts_per_million : bool
        Scale each sample to a total of a million, over all genes of the file.
    log2 : bool
        Take log2(x + 1).
    max_missing : float
        Remove genes that are missing in more than this share of samples.
    drop_constant : bool
        Remove genes whose given values are all equal.
    gene_list : tuple of str
        Keep only these genes, for example `PAM50`. Empty keeps all.
    most_variable : int
        Keep this many genes, those of the largest variance. 0 keeps all.
    center, scale : bool
        Subtract each gene's mean; divide by its standard deviation.
    meta_genes : int
        Merge the genes into this many. 0, or a count not below the number of genes, merges none.
    left_out_samples : tuple of str
        Remove these samples, before anything else.
    """

    zeros_as_missing: bool = False
    merge_duplicates: bool = False
    counts_per_million: bool = False
    log2: bool = False
    max_missing: float = 1.0
    drop_constant: bool = True
    gene_list: tuple[str, ...] = ()
    most_variable: int = 0
    center: bool = False
    scale: bool = False
    meta_genes: int = 100
    left_out_samples: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Values are stored as plain Python types, so that NumPy scalars and lists hash and serialise.
        for name in _SWITCHES:
            value = getattr(self, name)
            if getattr(value, "ndim", 0) or value not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r}.")
            object.__setattr__(self, name, bool(value))
        for name, what in (("most_variable", "most variable genes"), ("meta_genes", "meta-genes")):
            value = getattr(self, name)
            if not isinstance(value, Integral) or isinstance(value, bool) or value < 0 or value == 1:
                raise InputError(
                    f"The number of {what} must be a whole number of at least 2, or 0 to skip the step, "
                    f"not {value!r}."
                )
            object.__setattr__(self, name, int(value))
        if not isinstance(self.max_missing, Real) or not 0 <= self.max_missing <= 1:
            raise InputError(
                f"The largest missing share (max_missing) must be from 0 to 1, not {self.max_missing!r}."
            )
        object.__setattr__(self, "max_missing", float(self.max_missing))
        object.__setattr__(self, "gene_list", _as_names(self.gene_list))
        object.__setattr__(self, "left_out_samples", _as_samples(self.left_out_samples))


def _as_names(genes: object) -> tuple[str, ...]:
    if isinstance(genes, str):
        return parse_gene_list(genes)
    if isinstance(genes, Iterable):
        names = list(genes)
        if all(isinstance(name, str) for name in names):
            return tuple(dict.fromkeys(name.strip() for name in names if name.strip()))
    raise InputError("The gene list must hold names as text, such as ('ESR1', 'ERBB2').")


def _as_samples(samples: object) -> tuple[str, ...]:
    """Unlike genes, samples are named exactly."""
    if isinstance(samples, Iterable) and not isinstance(samples, str):
        names = list(samples)
        if all(isinstance(name, str) for name in names):
            return tuple(dict.fromkeys(map(str, names)))
    raise InputError("The samples to leave out must be a list of names as text, such as ['S1', 'S7'].")
