"""Ward clustering of both axes, quick enough to do while a page is drawn."""

import numpy as np

from fststmf_core.figures.heatmap.ordering import Order
from fststmf_core.interpretation.projection import DIMENSIONS, centred, principal_coordinates

# Up to this many cells, distances use the whole profiles.
EXACT_CELLS = 2_000_000
# Longer axes are first gathered into `BUNDLES` groups by k-means, and the tree is of those.
MOST_LEAVES = 2000
BUNDLES = 500
MOST_BRANCHES = 250


def by_clustering(matrix: np.ndarray) -> tuple[Order, Order]:
    """Samples and genes, by Euclidean distance after subtracting each gene's mean."""
    values = centred(matrix)
    if values.size <= EXACT_CELLS and max(values.shape) <= MOST_LEAVES:
        return _cluster(values, ""), _cluster(values.T, "")
    samples, genes = principal_coordinates(values)
    note = f"Clustering uses the first {DIMENSIONS} principal components."
    note = note if min(values.shape) > DIMENSIONS else ""
    return _cluster(values, "") if values.size <= EXACT_CELLS else _cluster(samples, note), _cluster(
        genes, note
    )


def _cluster(points: np.ndarray, note: str) -> Order:
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    members = np.arange(len(points))
    if len(points) > MOST_LEAVES:
        members, points = _bundled(points.astype(np.float32))
        note = f"{note} Past {MOST_LEAVES:,} items, the tree joins {BUNDLES} k-means groups of them.".strip()
    if len(points) < 2:
        return Order(np.arange(len(members)))
    points = points.astype(float)
    squares = points @ points.T
    lengths = squares.diagonal().copy()
    squares = squareform(lengths[:, None] - 2 * squares + lengths, checks=False)
    tree = linkage(np.sqrt(squares.clip(0)), "ward")
    leaves, sizes = leaves_list(tree), np.bincount(members)
    places = np.empty(len(leaves))
    places[leaves] = np.cumsum(sizes[leaves]) - (sizes[leaves] + 1) / 2
    return Order(np.argsort(places[members], kind="stable"), _branches(tree, places), note)


def _bundled(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few rounds of k-means: the group of each point, and the groups' centres."""
    centres = points[np.random.default_rng(0).choice(len(points), BUNDLES, replace=False)]
    runs = np.array_split(points, len(points) // BUNDLES)
    for _ in range(4):
        halves = (centres**2).sum(axis=1) / 2
        nearest = np.concatenate([(run @ centres.T - halves).argmax(axis=1) for run in runs])
        _, members, sizes = np.unique(nearest, return_inverse=True, return_counts=True)
        sums = np.add.reduceat(points[np.argsort(members)], np.cumsum(sizes) - sizes)
        centres = (sums / sizes[:, None]).astype(np.float32)
    return members, centres


def _branches(tree: np.ndarray, leaf_places: np.ndarray) -> np.ndarray:
    """The top merges only: lower ones would be finer than the screen."""
    places, heights = leaf_places.tolist(), [0.0] * len(leaf_places)
    top, first_drawn = tree[-1, 2] or 1.0, len(tree) - MOST_BRANCHES
    branches = []
    for merge, (left, right) in enumerate(tree[:, :2].astype(int).tolist()):
        places.append((places[left] + places[right]) / 2)
        heights.append(tree[merge, 2] / top if merge >= first_drawn else 0.0)
        branches.append((places[left], heights[left], places[right], heights[right], heights[-1]))
    return np.array(branches[-MOST_BRANCHES:])
