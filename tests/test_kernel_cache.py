"""Compiled kernels are reused, but never after a change to anything that they were compiled from."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import manetlab

KERNEL = "from manetlab.scenarios.core.kernels import kernel\n"
SOURCES = {
    "constants.py": "BASE = 100\n",
    "inner.py": f"{KERNEL}from manetlab.trial import constants\n@kernel\ndef inner(): return constants.BASE + 1\n",
    "middle.py": f"{KERNEL}from manetlab.trial.inner import inner\n@kernel\ndef middle(): return inner() + 20\n",
    "top/outer.py": f"{KERNEL}from manetlab.trial.middle import middle\n@kernel\ndef outer(): return middle()\n",
}


@pytest.fixture
def trial(tmp_path):
    """A package of kernels in a copy of manetlab's core."""
    home = Path(manetlab.__file__).parent
    copy = tmp_path / "manetlab"
    shutil.copytree(home / "scenarios/core", copy / "scenarios/core", ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "__init__.py").touch()
    (copy / "trial/top").mkdir(parents=True)
    (copy / "trial/inner/__pycache__").mkdir(parents=True)  # left from a version in which `inner` was a package
    for name, text in SOURCES.items():
        (copy / "trial" / name).write_text(text)
    return copy / "trial"


def call_outer(trial):
    """Return the value of the outermost kernel in a new process, and whether it came from the cache."""
    code = "from manetlab.trial.top.outer import outer; print(outer(), len(outer.stats.cache_hits))"
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    printed = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=trial.parents[1], env=environment)
    value, hits = map(int, printed.split())
    return value, hits > 0


def test_a_change_two_files_away_reaches_a_cached_kernel(trial):
    assert call_outer(trial) == (121, False)
    assert call_outer(trial) == (121, True)

    (trial / "inner.py").write_text(SOURCES["inner.py"].replace("+ 1", "+ 2"))
    assert call_outer(trial) == (122, False)

    (trial / "constants.py").write_text("BASE = 300\n")
    assert call_outer(trial) == (322, False)
    assert len(list(trial.glob("top/__pycache__/*.nbi"))) == 1, "the outdated files are removed"
