"""Helpers that tests in every folder share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared" / "data"


def shared(path):
    """A file of the public test data, or a skip where that data is absent."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs the public test data in ../shared/data ({path})")
    return SHARED / path
