"""Jobs for the tests of real services, and their counts in an undisturbed run."""

import ldpcsim
from tests.service.counts import counts
from tests.workers.events import BASE, LIFTING

CODE = {"base_matrix": BASE, "lifting": LIFTING}

QUICK_JOB = {"code": CODE, "ebn0_db": [2.0, 3.0], "stop": {"frame_errors": 100}}

# Under a second of work, but many minutes for workers whose brake is on.
LONG_JOB = {
    "code": CODE,
    "ebn0_db": [2.0, 4.0, 4.5],
    "decoder": {"iterations": 10},
    "stop": {"frame_errors": 400, "max_frames": 400_000},
}


def assert_undisturbed(result, job):
    assert result["state"] == "done", result.get("error")
    assert all(point["frame_errors"] > 0 for point in result["points"])
    assert counts(result) == counts(ldpcsim.simulate(job, workers=1, engine="cpu"))
