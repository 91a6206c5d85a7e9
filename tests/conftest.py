import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_dir():
    folder = os.environ.get("LDPCSIM_REFERENCE_DIR")
    if not folder:
        pytest.skip("LDPCSIM_REFERENCE_DIR is not set, so the reference data cannot be found")
    return Path(folder)
