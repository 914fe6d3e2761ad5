"""Print the table of docs/links.md."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
from solving import SHARED, main, print_table

import manetlab

MEASURED = SHARED / "data" / "ground" / "measured_lora_915.jsonl"
HALVINGS = 1000


def measured_links():
    fit = manetlab.calibrate(None, MEASURED)
    rows = [
        ("No `excess_db`", fit.before.places, fit.before.readings),
        ("Fitted, on held-out links, as `calibrate` reports it", fit.held_out.places, fit.held_out.readings),
        (f"Fitted, on held-out links, over {HALVINGS:,} random halvings", *_errors_over_halvings()),
    ]
    header = ["RMS error, dB", "Of a link's mean", "Of one reading"]
    print_table(header, ((name, f"{links:.2f}", f"{readings:.2f}") for name, links, readings in rows))
    print(f"excess_db = {fit.excess_db}, spread {fit.spread_db} dB")
    print(f"margin_db = {fit.margin_db} for {fit.reliability:.0%} of readings, which covers {fit.covered:.0%}\n")


def _errors_over_halvings():
    """Calibrate on a file with half of the links, and predict the others."""
    lines = np.array(MEASURED.read_text().splitlines())
    readings = manetlab.calibrate(None, MEASURED)._readings
    excesses = (readings.measured_db - readings.modelled_db).reshape(len(lines), 10)  # readings on each link

    random = np.random.default_rng(0)
    squares = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", manetlab.InputNote)  # that 15 places are few
        half = Path(folder, "half.jsonl")
        for _ in range(HALVINGS):
            fitted, held_out = np.array_split(random.permutation(len(lines)), 2)
            half.write_text("\n".join(lines[fitted]))
            errors = excesses[held_out] - manetlab.calibrate(None, half).excess_db
            squares.append((np.mean(errors.mean(axis=1) ** 2), np.mean(errors**2)))
    return np.sqrt(np.mean(squares, axis=0))


if __name__ == "__main__":
    main(__doc__, measured_links)
