"""What all tests share: seeded Hypothesis, Ctrl-C, the public data, the command and a browser."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the tests of a folder on one worker, so that two do not compile the same kernels at the same time."""
    for item in items:
        folder = item.path.parent.name
        group = "routing" if folder == "links" else folder  # those of links run every planner too
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """Undo an inherited SIG_IGN, as a run in the background of a script has.

    A program that is started from here then gets the default too, since only an ignored signal is passed on.
    """
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Keep tables of path losses out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MANETLAB_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


def hear_ctrl_c():
    """Give a child process the default way with Ctrl-C; for `preexec_fn`."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and benchmark cases beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared, with the public data, is not beside the checkout")
    return folder


class Command:
    """The installed `manetlab` command, run in a scratch folder."""

    path = Path(sys.executable).with_name("manetlab")

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *words, code=0):
        done = subprocess.run([self.path, *map(str, words)], cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        return done

    def start(self, *words, prelude="", **keywords):
        """Start the command so that it hears Ctrl-C, after any Python in `prelude`, and return the process."""
        program = f"{prelude}\nfrom manetlab.cli import main\nmain()"
        words = [sys.executable, "-c", program, *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(words, cwd=self.folder, preexec_fn=hear_ctrl_c, **pipes | keywords)

    def json(self, *words):
        return json.loads(self(*words, "--json").stdout)

    def error(self, *words):
        return self(*words, code=2).stderr


@pytest.fixture
def cli(tmp_path):
    return Command(tmp_path)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import Error, sync_playwright

    installed = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=installed, args=quiet)
        except Error as error:
            if os.environ.get("CI"):
                raise
            pytest.skip(f"Chromium is not installed or does not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()
