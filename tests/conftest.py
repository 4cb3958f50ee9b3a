import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

pytest_plugins = [
    "tests.support.backends",
    "tests.support.api",
    "tests.support.lab",
    "tests.support.browser",
]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of other people's measurements, which is no part of this repository."""
    folder = Path(os.environ.get("IVPORTAL_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"needs the real measurements in {folder} (or set IVPORTAL_TEST_DATA)")
    return folder
