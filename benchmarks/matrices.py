"""Where the real matrices are. Their licences keep them out of the repository."""

import sys
from pathlib import Path

MATRICES = Path(__file__).resolve().parents[2] / "shared" / "data" / "matrices"


def require_matrices() -> None:
    if not MATRICES.is_dir():
        sys.exit(f"This benchmark needs the real matrices in {MATRICES}.")
