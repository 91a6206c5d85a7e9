import math

import pytest

from ldpcsim.analysis.deep import chains
from ldpcsim.analysis.deep.climb import pilot
from ldpcsim.analysis.deep.push import planning
from ldpcsim.model.statistics import replicas
from ldpcsim.service.scheduling.curves import deep_point


@pytest.fixture(scope="module")
def brief():
    """Few short replicas, for tests of how a job runs and not of what it finds."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(replicas, "FEWEST_REPLICAS", 2)
        patch.setattr(replicas, "FEWEST_FOR_A_SHARE", {"channel": 3, "push": 3})
        patch.setattr(replicas, "_SKEWED_VARIANCE", math.inf)
        patch.setattr(chains, "MOVES_PER_SAMPLE", 2)
        patch.setattr(pilot, "_RAREST_START", 0.01)
        patch.setattr(planning, "_MOST_FAMILIES", 100)
        patch.setattr(deep_point, "_CHECK_FRAMES", 5000)
        yield
