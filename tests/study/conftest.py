import shutil
from types import SimpleNamespace

import pytest

from manetlab.analysis.study.run import run_study
from tests.study.builders import write_study


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The small study, as one undisturbed worker makes it."""
    home = tmp_path_factory.mktemp("reference")
    return SimpleNamespace(runs=run_study(write_study(home), home / "out", workers=1), folder=home / "out")


@pytest.fixture
def finished(reference, tmp_path):
    """A copy of its folder, beside a copy of its files."""
    write_study(tmp_path)
    return shutil.copytree(reference.folder, tmp_path / "out")
