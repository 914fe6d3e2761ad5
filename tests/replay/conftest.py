import pytest
from playwright.sync_api import expect

from manetlab.analysis.replay.replay import Replay


@pytest.fixture
def watch(browser, tmp_path):
    """Open a replay with the network off. Any error or request of the page fails the test."""
    page, errors = browser.new_page(viewport={"width": 1100, "height": 700}, offline=True), []
    page.on("pageerror", errors.append)
    page.on("console", lambda message: message.type != "error" or errors.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or errors.append(request))

    def open_replay(runs, **options):
        (tmp_path / "replay.html").write_text(Replay(runs, **options).html, encoding="utf-8")
        page.goto((tmp_path / "replay.html").as_uri())
        expect(page.locator("#clock")).to_contain_text("step 0")
        return page

    yield open_replay
    page.close()
    assert not errors
