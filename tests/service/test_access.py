import re

import httpx
import pytest

from ldpcsim.api.settings import Settings
from ldpcsim.model.errors import JobError
from tests.service.jobs import BLOCK
from tests.service.serving import listening, running_service

TOKEN = "the-tests-token"
RIGHT = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with (
        running_service(tmp_path_factory.mktemp("data")) as service,
        listening(service, TOKEN, hosts=["lab.example"]) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=120) as client,
    ):
        yield client


def test_every_route_but_health_and_the_page_needs_the_token(guarded):
    paths = guarded.get("/openapi.json", headers=RIGHT).json()["paths"]
    routes = {(method, path) for path, methods in paths.items() for method in methods}
    routes |= {("get", path) for path in ("/docs", "/openapi.json", "/nowhere", "/healthz/")}
    routes -= {("get", "/healthz")}
    assert len(routes) > 20
    wrong = ["", "Bearer", "Bearer wrong", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", TOKEN]
    for method, path in routes:
        path = re.sub(r"\{\w+\}", "x", path)
        for value in wrong:
            answer = guarded.request(
                method, path, headers={"Authorization": value} if value else {}
            )
            assert (answer.status_code, answer.json()["error"]["status"]) == (401, 401), path
        assert guarded.request(method, path, headers=RIGHT).status_code != 401
    for path in ("/healthz", "/static/docs/swagger-ui.css"):
        assert guarded.get(path).status_code == 200


def test_a_browser_may_give_the_token_as_a_password_for_the_docs_alone(guarded):
    assert guarded.get("/docs").headers["WWW-Authenticate"].startswith("Basic")
    assert guarded.get("/docs", auth=("", TOKEN)).status_code == 200
    assert guarded.get("/docs", auth=("", "wrong")).status_code == 401
    assert guarded.get("/v1/jobs", auth=("", TOKEN)).status_code == 401


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 202),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 202),
        ({"Host": "[::1]:8000"}, 202),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_another_sites_page_cannot_drive_a_local_service(http, headers, status):
    before = http.get("/v1/jobs").json()["total"]
    assert http.post("/v1/jobs", json=BLOCK, headers=headers).status_code == status
    assert http.get("/v1/jobs").json()["total"] == before + (status == 202)


def test_an_allowed_name_works_directly_and_through_a_proxy(guarded):
    for headers in ({"Host": "LAB.example:8000"}, {"Origin": "https://lab.example"}):
        assert guarded.get("/v1/jobs", headers=RIGHT | headers).status_code == 200


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "lab.example"])
def test_any_address_but_loopback_needs_a_token(monkeypatch, tmp_path, host):
    monkeypatch.setenv("LDPCSIM_TOKEN", "")
    with pytest.raises(JobError, match="needs a token"):
        Settings.from_flags(host=host)
    (tmp_path / "token").write_text("\n")
    with pytest.raises(JobError, match="is empty"):
        Settings.from_flags(host=host, token_file=tmp_path / "token")
    (tmp_path / "token").write_text(f"{TOKEN}\r\n", encoding="utf-16")
    assert Settings.from_flags(host=host, token_file=tmp_path / "token").read_token() == TOKEN


def test_flags_come_before_variables_and_a_bad_one_is_named(monkeypatch):
    for name, value in {
        "PORT": "81",
        "WORKERS": "3",
        "ALLOWED_HOSTS": "a, b",
        "OTHER": "x",
    }.items():
        monkeypatch.setenv(f"LDPCSIM_{name}", value)
    settings = Settings.from_flags(port=82, workers=None)
    assert (settings.port, settings.workers, settings.hosts) == (82, 3, ["a", "b"])
    monkeypatch.setenv("LDPCSIM_WORKERS", "many")
    with pytest.raises(JobError, match=r"--port: .*\nLDPCSIM_WORKERS: .*'many'"):
        Settings.from_flags(port=-1)
