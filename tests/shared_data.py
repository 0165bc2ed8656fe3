"""Other people's files, which the repository may not hold. Tests that need them skip where they are absent."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
needs_shared_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="other people's data files are not in ../shared/data"
)
