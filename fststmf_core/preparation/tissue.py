"""What a sample's name tells of its tissue."""

import re
from collections.abc import Iterable

# Sample codes 10 to 19 of a TCGA barcode.
_NORMAL = re.compile(r"TCGA[-._]\w\w[-._]\w{4}[-._]1\d(?!\d)", re.I)


def tcga_normals(samples: Iterable[object]) -> tuple[str, ...]:
    return tuple(name for name in map(str, samples) if _NORMAL.match(name))
