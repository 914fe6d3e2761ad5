"""Which installations count as the same, and what a study makes of its workers' replies. No Dask is needed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import manetlab
from manetlab.analysis.study.installation import MISSING, source_digest, versions_and_digest
from manetlab.analysis.study.worker_check import WorkerCheck
from manetlab.scenarios.core.errors import InputError


def digest_in(folder):
    """The digest that the manetlab in this folder gives of itself."""
    code = "from manetlab.analysis.study.installation import *; print(__import__('manetlab').__file__, source_digest())"
    environment = os.environ | {"PYTHONPATH": str(folder)}
    printed = subprocess.check_output([sys.executable, "-P", "-c", code], env=environment, text=True)
    file, digest = printed.rsplit(maxsplit=1)
    assert Path(file).is_relative_to(folder)
    return digest


def test_only_other_code_gives_another_digest(tmp_path):
    # As in a wheel, the copy has real folders where a checkout has links.
    package = tmp_path / "manetlab"
    shutil.copytree(Path(manetlab.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for source in package.rglob("*.py"):
        source.write_bytes(b"\r\n".join(source.read_bytes().replace(b"\r\n", b"\n").split(b"\n")))
    (package / "sim/.ipynb_checkpoints").mkdir()
    (package / "sim/.ipynb_checkpoints/mission-checkpoint.py").write_text("# an editor's copy")
    assert digest_in(tmp_path) == source_digest()

    with (package / "sim/mission.py").open("a") as file:
        file.write("# another commit\n")
    assert digest_in(tmp_path) != source_digest()


class Workers:
    """Stands for a Dask client whose workers give these replies, and for the study that checks them."""

    def __init__(self, replies):
        self.replies = replies
        self.logged = {}
        self.warnings = []
        self._check = WorkerCheck(self, SimpleNamespace(log_workers=self.logged.update), self.warnings.append)

    def run(self, function, *, workers, **options):
        return {address: self.replies[address] for address in workers}

    def check(self):
        self._check.require_fit(self.replies)


def test_other_libraries_bring_one_warning_however_many_workers_have_them():
    ours = versions_and_digest()
    older = ours | {"numpy": "1.0"}
    workers = Workers({"first": ours, "second": older, "third": older})
    workers.check()
    [warning] = workers.warnings
    assert f"second has numpy 1.0 (not {ours['numpy']})" in warning
    assert list(workers.logged) == ["first", "second", "third"]


def test_a_worker_that_did_not_reply_is_asked_again_and_named_with_what_it_lacks():
    workers = Workers({"late": OSError("the connection was closed")})
    workers.check()
    assert not workers.logged

    workers.replies["late"] = versions_and_digest() | {"mesa": MISSING}
    with pytest.raises(InputError, match="late lacks mesa"):
        workers.check()
    assert "mesa missing" in workers.logged["late"]
