"""Installed away from the checkout, in each of three ways, the committed product works."""

import json
import os
import re
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import httpx
import pytest

from ldpcsim import Client, __version__

ROOT = Path(__file__).parents[2]
JOB = {"code": "qc4x24-422", "ebn0_db": [3.0], "stop": {"frame_errors": 10}}

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout"),
]


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
    # This builds the wheel from the sdist, which shows that the sdist is whole.
    build = [sys.executable, "-m", "build", "--no-isolation"]
    subprocess.run([*build, "--outdir", folder, folder / "clone"], check=True)
    (wheel,), (sdist,) = folder.glob("*.whl"), folder.glob("*.tar.gz")
    return {"wheel": wheel, "sdist": sdist, "git": f"git+file://{folder / 'clone'}"}


def install(source, folder):
    """Only ldpcsim is installed. The other packages are borrowed, so the test needs no network."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip = [folder / "bin" / "python", "-m", "pip", "install", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--no-deps", "--ignore-installed", source], check=True)
    return packages / "ldpcsim"


@pytest.mark.parametrize(
    "kind", ["wheel", *(pytest.param(one, marks=pytest.mark.long) for one in ("sdist", "git"))]
)
def test_run_and_serve_work(kind, sources, tmp_path):
    package = install(sources[kind], tmp_path / "environment")
    shipped = {str(path.relative_to(package)) for path in package.rglob("*")}
    needed_at_run_time = {
        str(path.relative_to(ROOT / "ldpcsim"))
        for path in (ROOT / "ldpcsim").rglob("*.*")
        if path.suffix not in (".pyc", ".so") and "native" not in path.parts
    }
    assert needed_at_run_time <= shipped

    command = tmp_path / "environment" / "bin" / "ldpcsim"
    away = {"cwd": tmp_path, "text": True, "env": {"PATH": os.defpath, "HOME": str(tmp_path)}}
    (tmp_path / "job.json").write_text(json.dumps(JOB))
    local = json.loads(
        subprocess.check_output([command, "run", "--job=job.json", "--json"], **away)
    )
    assert (local["version"], local["points"][0]["frame_errors"]) == (__version__, 10)

    serve = [command, "serve", "--port=0", "--workers=1", "--data=data"]
    with subprocess.Popen(
        serve, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **away
    ) as served:
        try:
            lines = (re.search(r"serving on (http://[\d.:]+)", line) for line in served.stdout)
            url = next(filter(None, lines))[1]
            assert httpx.get(url, trust_env=False).status_code == 200
            with Client(url) as client:
                result = client.run(JOB, progress=False)
            assert result.points[0].frames == local["points"][0]["frames"]
        finally:
            served.send_signal(signal.SIGTERM)
            served.communicate()
    assert served.returncode == 0
