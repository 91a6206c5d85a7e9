"""What the web page asks of the service: the list at 10,000 jobs, and polls beside slow requests.

python -m benchmarks.page
"""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx

from benchmarks.timing import processor_name
from benchmarks.workers import Served, served

JOBS = 10_000
PAGE = 25
ROUNDS = 20
TINY = {"code": "wifi-648-1/2", "ebn0_db": [0.0], "stop": {"frame_errors": 1}}
STREAM = TINY | {"code": "qc4x24-1024", "unwrap": True, "ebn0_db": [3.0]}


def milliseconds(service: Served, path: str, **query: Any) -> float:
    began = time.perf_counter()
    service.call("GET", path, params=query)
    return (time.perf_counter() - began) * 1e3


def report_list(service: Served, jobs: int) -> None:
    queries: dict[str, dict[str, Any]] = {
        "first page": {},
        "last page": {"offset": jobs - PAGE},
        "by state": {"state": "done"},
        "by text": {"q": "run 1"},
    }
    medians = {
        name: statistics.median(
            milliseconds(service, "/submissions", limit=PAGE, **query) for _ in range(ROUNDS)
        )
        for name, query in queries.items()
    }
    print(f"list of {jobs:,} jobs:", ", ".join(f"{k} {ms:.1f} ms" for k, ms in medians.items()))


def report_polls_beside(service: Served, job: str, name: str, request: str) -> None:
    url = f"{service.url.rstrip('/')}/v1/jobs/{job}/{request}"
    with ThreadPoolExecutor(1) as other_user:
        slow = other_user.submit(httpx.get, url, timeout=None)
        waits = [milliseconds(service, f"/jobs/{job}")]
        while not slow.done():
            time.sleep(0.02)
            waits.append(milliseconds(service, f"/jobs/{job}"))
    print(
        f"polls beside {name} of {slow.result().raise_for_status().elapsed.total_seconds():.1f} s: "
        f"median {statistics.median(waits):.1f} ms, slowest {max(waits):.1f} ms"
    )


def submit_and_wait(service: Served, jobs: list[dict[str, Any]]) -> str:
    ids = [service.call("POST", "/jobs", json=job)["id"] for job in jobs]
    while not service.call("GET", f"/jobs/{ids[-1]}")["finished"]:
        time.sleep(0.1)
    return str(ids[-1])


def main() -> None:
    print(f"{processor_name()}, 1 Ray worker")
    with served(1) as service:
        stream = submit_and_wait(service, [STREAM])
        report_polls_beside(service, stream, "a replay", "replay?point=3&frame=0")
        report_polls_beside(service, stream, "a first figure", "plot.png")
        for first, end in ((1, 100), (100, JOBS)):
            submit_and_wait(service, [TINY | {"name": f"run {n}"} for n in range(first, end)])
            report_list(service, end)


if __name__ == "__main__":
    main()
