import sys

import pytest

from tests.workers.lab import Lab
from tests.workers.network import Network


@pytest.fixture
def lab(tmp_path):
    if sys.platform != "linux":
        pytest.skip("watching a command's descendants needs Linux")
    lab = Lab(tmp_path)
    yield lab
    lab.close()


@pytest.fixture
def network(lab):
    if reason := Network.obstacle():
        pytest.skip(reason)
    network = Network(lab)
    yield network
    network.close()
