"""Real `ldpcsim` processes for a test, and the check that they leave nothing behind."""

import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext, suppress
from pathlib import Path

import httpx
import psutil
import pytest

from tests.workers import faults

PATIENCE = 180


def eventually(condition, what, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.05)
    return value


class Command:
    """`prefix` is a launcher, such as strace, that stays outside the family."""

    def __init__(self, words, folder, environment, prefix=()):
        name = secrets.token_hex(4)
        self._log, self._pid_file = folder / f"{name}.log", folder / f"{name}.pid"
        family = [sys.executable, "-I", Path(__file__).with_name("family.py"), self._pid_file]
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [*prefix, *family, *map(str, words)],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def output(self):
        return self._log.read_text()

    @property
    def running(self):
        return self._process.poll() is None

    def expect(self, pattern, times=1):
        def matches():
            running = self.running
            found = re.findall(pattern, self.output)
            assert running or len(found) >= times, self.output
            return found[times - 1 :]

        return eventually(matches, f"{pattern!r} in {self._log}")[0]

    def family(self):
        return psutil.Process(self._process.pid).children(recursive=True) if self.running else []

    def send(self, number):
        eventually(lambda: self._pid_file.exists() and self._pid_file.read_text(), "its start")
        os.kill(int(self._pid_file.read_text()), number)

    def kill_family(self):
        """What a power cut does: no process gets to say goodbye."""
        family = self.family()
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for process in family:
                with suppress(psutil.Error):
                    process.send_signal(number)

    def wait(self):
        """The exit status, once every descendant has ended too."""
        try:
            return self._process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            pytest.fail(f"still running: {self.family()}\n{self.output}")

    def stop(self, number=signal.SIGTERM):
        self.send(number)
        return self.wait()


class Lab:
    """Workers are slow until `release`, so that whatever a test does, it does in mid-job."""

    def __init__(self, folder):
        self.folder = folder
        self.commands = []
        # pytest's own folders can have too long a path for Ray's sockets.
        self.temp = Path(tempfile.mkdtemp(prefix="lab"))
        self._brake = folder / "brake"
        self._brake.touch()
        own = {k: v for k, v in os.environ.items() if not k.startswith(("LDPCSIM_", "RAY_"))}
        own.pop("CUDA_VISIBLE_DEVICES", None)
        self.environment = own | faults.environment(self._brake)
        self.environment |= {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "HOME": str(folder),
            "TMPDIR": str(self.temp),
        }

    def release(self):
        self._brake.unlink()

    def start(self, *words, prefix=(), **variables):
        self.commands.append(Command(words, self.folder, self.environment | variables, prefix))
        return self.commands[-1]

    def head(self, *options, **variables):
        head = self.start("ldpcsim", "cluster", "head", "--port", 0, *options, **variables)
        return head, head.expect(r"head is up at (\S+),")

    def join(self, address, *options, **variables):
        return self.start("ldpcsim", "cluster", "join", address, *options, **variables)

    def serve(self, *options, **variables):
        return self.start("ldpcsim", "serve", "--port", 0, "--data", "data", *options, **variables)

    def ray_folders(self):
        return list(self.temp.glob("ldpcsim-ray-*"))

    def close(self):
        for command in self.commands:
            command.kill_family()
        for command in self.commands:
            command.wait()
        shutil.rmtree(self.temp)


class Api:
    """A service's REST interface. `place` is entered around each request."""

    def __init__(self, service, token=None, place=nullcontext):
        port = service.expect(r"serving on http://\S+:(\d+)")
        self.url = f"http://127.0.0.1:{port}"
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._place = place

    def call(self, method, path, document=None):
        with self._place():
            response = httpx.request(
                method,
                f"{self.url}/v1{path}",
                json=document,
                headers=self._headers,
                timeout=PATIENCE,
                trust_env=False,
                verify=False,
            )
        assert response.is_success, response.text
        return response.json()

    def submit(self, job):
        return self.call("POST", "/jobs", job)["id"]

    def frames(self, job_id):
        return sum(point["frames"] for point in self.call("GET", f"/jobs/{job_id}")["points"])

    def advance(self, job_id):
        """Wait until more frames have been counted, with the job still under way."""
        before = self.frames(job_id)
        eventually(lambda: self.frames(job_id) > before, "more frames")
        assert self.call("GET", f"/jobs/{job_id}")["state"] == "running"

    def finished(self, job_id):
        def ended():
            result = self.call("GET", f"/jobs/{job_id}")
            return result["state"] not in ("queued", "running") and result

        return eventually(ended, "the job's end")

    def workers(self, *states):
        listed = self.call("GET", "/workers")["items"]
        return [worker for worker in listed if not states or worker["state"] in states]

    def await_busy(self, count):
        def at_work():
            workers = self.workers("idle", "busy", "stalled")
            working = [w for w in workers if w["state"] == "busy" and w["frames"]]
            return len(workers) == len(working) == count and working

        return eventually(at_work, f"{count} busy workers")


def pid_of(worker):
    return int(worker["device"].removeprefix("process "))
