"""Machines in network namespaces, traced, and driven by the commands that the manual gives."""

import json
import pickle
import re
import shlex
from functools import partial
from pathlib import Path

import pytest

from ldpcsim.codes.code import Code
from tests.workers.events import BASE
from tests.workers.jobs import LONG_JOB, QUICK_JOB, assert_undisturbed
from tests.workers.lab import Api, eventually

MANUAL = Path(__file__).parents[2] / "docs" / "clusters.md"
CONTACTS = ("connect", "sendto", "sendmmsg")
DNS_PORT = 53


def documented_commands():
    lines = re.findall(r"^(lab-\d)\$ (.*)$", MANUAL.read_text(), re.MULTILINE)
    return [(machine, shlex.split(command)) for machine, command in lines]


def test_a_traced_service_keeps_to_loopback(lab, network):
    lab.release()
    network.add("laptop")
    service = network.start("laptop", "ldpcsim", "serve", "--workers", 1, traced=True)
    api = Api(service, place=partial(network.inside, "laptop"))
    assert_undisturbed(api.finished(api.submit(QUICK_JOB)), QUICK_JOB)
    assert service.stop() == 0
    assert len(network.endpoints(*CONTACTS)) >= 3, "the trace must reach Ray's processes"
    touched = network.endpoints("bind", *CONTACTS)
    assert {(ip, port) for ip, port in touched if not ip.is_loopback or port == DNS_PORT} == set()


@pytest.mark.slow
def test_four_machines_finish_a_sweep_with_a_link_cut_midway(lab, network):
    *daemons, (submitter, sweep_command) = documented_commands()
    for machine, _ in daemons:
        network.add(machine)
    # Only the size of the two members is the test's own choice.
    sizes = {"lab-2": {"LDPCSIM_WORKERS": "2"}, "lab-3": {"LDPCSIM_WORKERS": "1"}}
    started = {
        machine: network.start(machine, *words, traced=True, **sizes.get(machine, {}))
        for machine, words in daemons
    }
    api = Api(started[submitter], place=partial(network.inside, submitter))

    sweep_file = lab.folder / "sweep.toml"
    sweep_file.write_text(f"job = {as_toml(LONG_JOB)}\nvary = {{seed = [1, 2, 3]}}\n")
    sweep = network.start(submitter, *sweep_command, traced=True)
    api.await_busy(3)
    (listed,) = api.call("GET", "/sweeps")["items"]
    jobs = api.call("GET", f"/sweeps/{listed['id']}")["jobs"]

    network.cut("lab-3")
    assert all(network.addresses["lab-2"] in worker["node"] for worker in api.await_busy(2))
    api.advance(next(worker["job"] for worker in api.await_busy(2)))
    network.mend("lab-3")
    started["lab-3"].expect("joined the cluster", times=2)
    api.await_busy(3)

    lab.release()
    assert sweep.wait() == 0, sweep.output
    for seed, job in enumerate(jobs, start=1):
        assert_undisturbed(api.finished(job), LONG_JOB | {"seed": seed})

    assert_a_code_crosses_once(api, network, "lab-2")
    assert [command.stop() for command in reversed(started.values())] == [0] * 4
    assert lab.ray_folders() == []
    contacts = network.endpoints(*CONTACTS)
    assert {str(ip) for ip, _ in contacts if not ip.is_loopback} == set(network.addresses.values())
    assert DNS_PORT not in {port for _, port in contacts}


def assert_a_code_crosses_once(api, network, machine):
    lifting = 20_011
    code = Code.from_base_matrix(BASE, lifting)
    assert code.id
    assert code.k
    size = len(pickle.dumps(code))
    before = network.bytes_received(machine)
    frames = {worker["id"]: worker["frames"] for worker in api.workers()}

    def every_worker_has_used_it():
        big = {"code": {"base_matrix": BASE, "lifting": lifting}, "ebn0_db": [3, 4, 5, 6]}
        for iterations in (2, 3):
            job = big | {"decoder": {"iterations": iterations}, "stop": {"max_frames": 16}}
            assert api.finished(api.submit(job))["state"] == "done"
        return all(worker["frames"] > frames[worker["id"]] for worker in api.workers())

    eventually(every_worker_has_used_it, "every worker to use the code")
    assert 0.9 * size < network.bytes_received(machine) - before < 1.9 * size


def as_toml(value):
    if not isinstance(value, dict):
        return json.dumps(value)
    return "{" + ", ".join(f"{key} = {as_toml(inner)}" for key, inner in value.items()) + "}"
