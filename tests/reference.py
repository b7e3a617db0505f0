"""Real public files and reference results, kept beside the repository because of their licences."""

from pathlib import Path

import pytest

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "data"

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the reference data folder is not beside this checkout"
)
