import os
from pathlib import Path

import numpy as np
import pytest

from sklearn_csc import datasets
from sklearn_csc._envelope import Framing, Record, make_profiles, robust_map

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


@pytest.fixture(params=range(3))
def profiles(request):
    """The robust view of a weak fault among knocks."""
    x = datasets.impulse_train(20_000, fault_frequency=100.6, amplitude=14)
    x += datasets.knocks(20_000, random_state=request.param)
    x += datasets.gaussian_noise(20_000, random_state=request.param)
    framing = Framing.for_rhythm(Record.whole(x, 25_000.0), 100.0)
    return make_profiles(robust_map(framing, 3.0))
