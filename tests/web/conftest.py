from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

import ldpcsim
from tests.service.serving import DEADLINE_SECONDS, served
from tests.web.browser import CHROMIUM, Watch, chromium


# Playwright keeps an event loop in this thread, which other modules' tests must not find running.
@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not on PATH; install it (Debian: apt-get install chromium)")
    expect.set_options(timeout=DEADLINE_SECONDS * 1000)
    with chromium() as browser:
        yield browser


@pytest.fixture
def serve(tmp_path):
    """Starts a service that outlives the test's pages, and returns a client of it."""
    with ExitStack() as stack:

        def start(token=None, **options):
            url = stack.enter_context(served(tmp_path / "data", token, **options))
            return stack.enter_context(ldpcsim.Client(url, token))

        yield start


@pytest.fixture
def client(serve):
    return serve()


@pytest.fixture
def watch():
    watch = Watch()
    yield watch
    assert watch.errors == []
    assert watch.hosts == {"127.0.0.1"}


@pytest.fixture
def new_page(browser, serve, watch):
    """Each page is in a browser profile of its own."""
    with ExitStack() as stack:

        def open_page(**options):
            context = stack.enter_context(browser.new_context(**options))
            context.set_default_timeout(DEADLINE_SECONDS * 1000)
            watch.follow(context)
            return context.new_page()

        yield open_page


@pytest.fixture
def page(new_page):
    return new_page()
