"""How often restarts put two samples in the same group (the consensus clustering of Brunet et al.)."""

from dataclasses import dataclass

import numpy as np

# Time, memory and the heatmap grow with the square of the samples.
MOST_SAMPLES = 500


@dataclass(frozen=True, eq=False)
class Consensus:
    """``together`` is the share of restarts that group each pair of ``samples``, in clustered order.

    ``cophenetic`` is 1 where all restarts agree on the groups. It is NaN if they only ever find one.
    """

    samples: np.ndarray
    together: np.ndarray
    cophenetic: float


def consensus(groups: np.ndarray) -> Consensus:
    """From the group of each sample (columns) in each restart (rows). Many samples are thinned at random."""
    from scipy.cluster.hierarchy import cophenet, leaves_list, linkage
    from scipy.spatial.distance import pdist, squareform

    samples = np.sort(np.random.default_rng(0).permutation(groups.shape[1])[:MOST_SAMPLES])
    apart = pdist(groups[:, samples].T, "hamming")
    if not apart.size or np.ptp(apart) == 0:
        return Consensus(samples, 1 - squareform(apart), np.nan)
    tree = linkage(apart, "average")
    order = leaves_list(tree)
    together = 1 - squareform(apart)[np.ix_(order, order)]
    return Consensus(samples[order], together, float(cophenet(tree, apart)[0]))
