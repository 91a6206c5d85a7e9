"""A deep job's units give the CPU's results, to the last bit, on a GPU."""

import pytest

from ldpcsim import Code
from ldpcsim.analysis.deep import chains
from ldpcsim.analysis.deep.climb.ladder import Start
from ldpcsim.analysis.deep.push.ladder import PushPlan
from ldpcsim.analysis.deep.units import Climb, FindWaterfall, Push, SearchSets, Visit
from ldpcsim.analysis.deep.waterfall import START_FER
from ldpcsim.cpu_kernels.engine import CpuEngine
from ldpcsim.model.contract.engine import StopFlag
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.decoder import Decoder


@pytest.mark.slow
@pytest.mark.parametrize("unwrap", [False, True])
def test_both_ladders_give_the_cpus_replicas(engine, unwrap, monkeypatch):
    monkeypatch.setattr(chains, "MOVES_PER_SAMPLE", 2)
    monkeypatch.setattr(chains, "_MOST_CHAINS", 16)
    code = Code.from_base_matrix([[0, 0, 0, 0], [0, 1, 3, 6]], 8)
    task = Task(code, Decoder(iterations=2, early_stop=not unwrap), unwrap)
    cpu, gpu, stop = CpuEngine().prepare(task), engine.prepare(task), StopFlag()
    found = SearchSets().run(cpu, stop)
    families = tuple(found.representatives[:20])
    plan = PushPlan(found.symmetry, families, (1.0,) * len(families), (3.0,))
    waterfall = FindWaterfall(0).run(cpu, stop)
    start = Start(waterfall.start, 2 / START_FER, waterfall.decade / 2)
    climb = Climb(start, 0, 0, (Visit(5.0, plan, 1e-30),))
    climbed, pushed = climb.run(cpu, stop), Push(plan, 5.0, 0, 0).run(cpu, stop)
    assert climbed[5.0].whole.fer > 0
    assert pushed.owned.fer > 0
    assert climb.run(gpu, stop) == climbed
    assert Push(plan, 5.0, 0, 0).run(gpu, stop) == pushed
