import os
from pathlib import Path

import numpy as np
import pytest

os.environ["MPLBACKEND"] = "Agg"


def _from_environment(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable]).resolve()


@pytest.fixture
def data_folder():
    """The folder of public recordings, with its index.csv."""
    return _from_environment("SKLEARN_CSC_DATA")


@pytest.fixture
def reference_maps():
    """Maps from an independent float64 implementation."""
    return np.load(_from_environment("SKLEARN_CSC_REFERENCE"))
