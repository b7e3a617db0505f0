"""One trial: raise an entry of a factor, restore the envelope, and weigh the result."""

import numpy as np

from fststmf_core.tropical.engine.lanes import entry, greater, lesser, plus
from fststmf_core.tropical.engine.residuation import least_difference, lower_under
from fststmf_core.tropical.engine.state import Cells, Side


@entry
def propose(cells: Cells, short: Side, long: Side, s: int, t: int, k: int, raise_short: bool) -> float:
    """Make factor k touch cell (s, t), leave it in the two proposals, and give the fall in error."""
    values, a, b = cells.values, short.factors[k], long.factors[k]
    new_a, new_b = short.proposal, long.proposal
    if raise_short:
        for y in range(len(b)):
            new_b[y] = b[y]
        lower_under(values[s], values[s, t] - b[t], new_b)
        for x in range(len(a)):
            new_a[x] = least_difference(values[x], new_b)
    else:
        height = values[s, t] - a[s]
        for y in range(len(b)):
            new_b[y] = np.inf
        for x in range(len(a)):
            new_a[x] = lesser(a[x], values[x, t] - height)
            lower_under(values[x], new_a[x], new_b)
    gain = 0.0
    for x in range(len(a)):
        best, second, old, new = cells.best[x], cells.second[x], a[x], new_a[x]
        for y in range(len(b)):
            first, runner = best[y], second[y]
            others = runner if old + b[y] >= first else first
            gain = plus(gain, greater(others, new + new_b[y]) - first)
    return gain
