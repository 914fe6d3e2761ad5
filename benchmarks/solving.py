"""What the benchmark scripts share."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"
MANETLAB = Path(sys.executable).with_name("manetlab")


def print_table(header, rows):
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def run_command(*words):
    """Return the command's answer, its seconds from start to exit, and its peak memory in MB."""
    started = time.perf_counter()
    with subprocess.Popen([MANETLAB, *map(str, words), "--json"], stdout=subprocess.PIPE) as process:
        answer = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    return answer, time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(description, *tables):
    """Print the tables that the command line names, or all of them."""
    by_name = {table.__name__.replace("_", "-"): table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--table", choices=by_name, action="append")
    for name in parser.parse_args().table or by_name:
        by_name[name]()
