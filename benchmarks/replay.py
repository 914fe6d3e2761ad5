"""The size of the HTML replay, the time to make and to open it, and how smoothly Chromium plays it with no GPU.

python benchmarks/replay.py [AGENTSxSTEPS ...]
"""

import math
import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from manetlab.analysis.replay.replay import save_replay
from manetlab.scenarios.core.kernels import clock
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.results.run import Run
from manetlab.sim.simulate import simulate

SIZES = ("50x900", "500x500", "2000x500", "100000x100")
RANGE, NEIGHBOURS = 100, 12
FRAMES_A_SECOND = """async () => {
  const next = () => new Promise(requestAnimationFrame);
  let [start, frames] = [await next(), 1];
  while (await next() - start < 4000) frames++;
  return frames / 4;
}"""


def crowd(agents: int, steps: int) -> Run:
    """Random walkers with about 12 neighbours each, a jammer on patrol, and fixed slots that collide."""
    side = RANGE * math.sqrt(math.pi * agents / NEIGHBOURS)
    middle = side / 2
    scenario = Scenario(
        horizon=steps,
        trace={"model": "random-walk", "count": agents, "area": [0, 0, side, side], "speed": [2, 10]},
        radio={"range": RANGE, "jam_threshold": 1 / RANGE**2},
        jammers=[{"position": [middle, middle], "patrol": [[middle + 300, middle]], "speed": 5}],
        tdma={"mode": "fixed"},
    )
    return simulate(scenario)


def measure(browser: Browser, run: Run, path: Path) -> str:
    started = clock()
    save_replay(run, path)
    making = clock() - started
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    started = time.perf_counter()
    page.goto(path.as_uri())
    page.get_by_text("step 0 of").wait_for()
    opening = time.perf_counter() - started
    page.click("#play")
    rate, omissions = page.evaluate(FRAMES_A_SECOND), page.text_content(".omissions") or "Drawn: all."
    page.close()
    drawn = omissions.removeprefix("Drawn: ").partition(".")[0]
    return f"{path.stat().st_size / 1e6:.1f} | {making:.1f} | {opening:.1f} | {rate:.0f} | {drawn}"


def main() -> None:
    print(
        "| Agents | Steps | MB | Made in (s) | Opens in (s) | Frames a second | Drawn |\n|--:|--:|--:|--:|--:|--:|---|"
    )
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        for size in sys.argv[1:] or SIZES:
            agents, steps = map(int, size.split("x"))
            figures = measure(browser, crowd(agents, steps), Path(folder, "replay.html"))
            print(f"| {agents:,} | {steps:,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
