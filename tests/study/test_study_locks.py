"""One study to a folder, on file systems with `flock` and without."""

import errno
import fcntl
import os
import subprocess
import sys

import pytest

from manetlab.analysis.study.locks import locked, supports_locks
from manetlab.scenarios.core.errors import InputError
from tests.study.builders import started

HOLDER = """import fcntl, pathlib, sys, time
from manetlab.analysis.study.locks import locked

def refuse(*_):
    raise OSError(int(sys.argv[2]), "no locks here")

if sys.argv[2] != "None":
    fcntl.flock = refuse
with locked(pathlib.Path(sys.argv[1])):
    print("locked", flush=True)
    time.sleep(600)
"""


def without_flock(monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.mark.parametrize("code", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_lock_holds_until_its_study_is_killed(tmp_path, monkeypatch, code):
    if code is not None:
        without_flock(monkeypatch, code)
    assert supports_locks(tmp_path) == (code is None)

    with started(sys.executable, "-P", "-c", HOLDER, tmp_path, str(code), stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == "locked\n"
        with pytest.raises(InputError, match="a study is running"), locked(tmp_path):
            pass

    with locked(tmp_path), pytest.raises(InputError, match="a study is running"), locked(tmp_path):
        pass
    assert not list(tmp_path.glob(".lock-*"))


def test_without_flock_a_study_on_another_machine_is_named_with_the_remedy(tmp_path, monkeypatch):
    without_flock(monkeypatch, errno.ENOSYS)
    left = tmp_path / f".lock-node-17-0-4242-{'a' * 32}"
    left.touch()
    with pytest.raises(InputError, match=r"process 4242 on node-17.*has no locks") as refusal, locked(tmp_path):
        pass
    assert str(refusal.value).endswith(f"delete {left}")
    assert list(tmp_path.iterdir()) == [left]
