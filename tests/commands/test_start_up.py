"""Help, the version, and Ctrl-C before any work has begun."""

import importlib
import signal
import subprocess

import pytest

import manetlab
from manetlab.planners.routing.solve import AREA_PLANNERS, GRAPH_PLANNERS

# Halts at the import of one module and says so. Like a compiled library, it makes an ImportError of what ends that.
HALTING_IMPORT = """
import sys

class Halt:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                print("importing", flush=True)
                sys.stdin.read()
            except BaseException:
                pass
            raise ImportError("initialization failed")

sys.meta_path.insert(0, Halt())
"""
LISTING_MODULES = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"


@pytest.mark.parametrize("module", ["typer", "numpy"])
def test_ctrl_c_during_an_import_is_quiet(cli, module):
    prelude = HALTING_IMPORT.format(module=module)
    with cli.start("demo", prelude=prelude, stdin=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"importing\n"
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("words", "wanted"),
    [("--help", "Usage:"), ("--version", f"manetlab {manetlab.__version__}\n")],
)
def test_help_and_the_version_load_no_heavy_library(cli, words, wanted):
    shown, _ = cli.start(*words.split(), prelude=LISTING_MODULES, text=True).communicate()
    assert wanted in shown
    assert not {"numpy", "pydantic", "mesa"} & set(shown.split())


@pytest.mark.parametrize(
    ("name", "package"),
    [
        ("backbone", "backbone"),
        ("critical-nodes", "critical"),
        ("jam-area", "jamming.area"),
        ("jam-nodes", "jamming.nodes"),
        ("power", "power"),
        ("schedule", "tdma"),
    ],
)
def test_a_solvers_help_lists_the_methods_of_its_package(command, monkeypatch, name, package):
    methods = importlib.import_module(f"manetlab.planners.{package}.solve").METHODS
    monkeypatch.setitem(methods, "brand_new", None)
    shown = "".join(command(f"solve {name} --help").out.split())
    assert ",".join(methods) in shown
    assert all(flag in shown for flag in ("--seed", "--time-limit", "--iterations", "--output", "--plot", "--json"))


@pytest.mark.parametrize("name", ["plan", "run", "stress"])
def test_help_lists_the_planners(command, name):
    shown = "".join(command(f"{name} --help").out.split())
    assert ",".join(GRAPH_PLANNERS) in shown
    assert ",".join(AREA_PLANNERS) in shown
