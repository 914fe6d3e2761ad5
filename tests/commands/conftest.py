import sys

import pytest

from manetlab.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a command line in this process, in a scratch folder, and return what it printed as `out` and `err`.

    That is far quicker than the `cli` fixture, and lets a test make part of the library fail.
    """
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        monkeypatch.setattr(sys, "argv", ["manetlab", *line.split()])
        with pytest.raises(SystemExit) as exited:
            main()
        printed = capsys.readouterr()
        assert exited.value.code == code, printed.err
        return printed

    return run
