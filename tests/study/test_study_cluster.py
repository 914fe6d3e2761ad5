"""A real Dask scheduler and two workers, on loopback."""

import json
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from tests.study.builders import inject, parts, rows, wait_for, write_study

pytest.importorskip("distributed", reason="the extra `cluster` is not installed")


def test_dask_gives_the_same_rows_though_a_worker_is_killed(reference, cli, tmp_path, monkeypatch):
    inject(monkeypatch, tmp_path, pause=0.04)
    cluster, out = tmp_path / "cluster", tmp_path / "out"
    cluster.mkdir()
    with ExitStack() as stack:

        def start(*words, **options):
            process = stack.enter_context(subprocess.Popen(words, **options))
            stack.callback(process.kill)
            return process

        def dask(*words):
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            return start(Path(sys.executable).with_name("dask"), *words, *common, cwd=cluster)

        found = cluster / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", found)
        wait_for(lambda: found.exists() and found.read_text().rstrip().endswith("}"))
        address = json.loads(found.read_text())["address"]
        words = ["study", write_study(tmp_path / "files"), "-o", out, "--scheduler", address]
        study = start(cli.path, *words, stderr=subprocess.PIPE, text=True)
        while "Waiting for workers" not in (line := study.stderr.readline()):
            assert line, "the study ended early"
        # From here on the map is nowhere on disk, unless the study ships it.
        shutil.rmtree(tmp_path / "files")
        shutil.rmtree(out / "inputs")
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", name) for name in "ab"]
        wait_for(lambda: len(list(cluster.rglob("streets.wkt"))) == 2 and parts(out))
        workers[0].kill()
        assert len(rows(out)) < 240
        message = study.communicate(timeout=240)[1]
    assert study.returncode == 0, message
    assert_frame_equal(rows(out), reference.runs, check_exact=True)
