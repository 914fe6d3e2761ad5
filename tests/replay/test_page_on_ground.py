"""The HTML replay of a run under a link budget, driven in Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.analysis.runs import courier_run
from tests.replay.valley import CREDIT, START, valley_run
from tests.replay.watching import go_to, painted, settle

BUILDING, ANTENNA = "c8c5cc", "0072b2"


@pytest.fixture(scope="module")
def run():
    return valley_run(start_time=START, step_seconds=60)


def table(page):
    """The margin and the cause in each row of the links, by its name."""
    settle(page)
    rows = page.locator(".pairs tr").evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.textContent))")
    return {name: (margin.replace("\N{MINUS SIGN}", "-"), cause) for name, margin, cause, _ in rows}


def test_the_margins_are_the_link_models_and_each_missing_link_has_its_cause(watch, run):
    page = watch(run)
    for step in (0, 1):
        go_to(page, step)
        links = zip(run.links(step), run.spare_db(step))
        held = {f"{run.ids[a]} \N{EN DASH} {run.ids[b]}": f"{int(spare):+} dB" for (a, b), spare in links}
        assert {name: margin for name, (margin, cause) in table(page).items() if cause == "linked"} == held

    page.select_option("#follow", "base")
    settle(page)
    page.locator("[data-zoom=fit]").click()  # drawing the map again must leave the table filled
    causes = {name: cause for name, (_, cause) in table(page).items()}
    assert causes == {
        "near": "jamming",
        "over the ridge": "hill",
        "behind the block": "buildings",
        "far": "distance",
        "underground": "tunnel",
    }
    expect(page.locator("#clock")).to_contain_text("2026-06-21 00:00")
    expect(page.locator(".credit")).to_have_text(CREDIT)


def test_a_row_shows_its_profile_and_the_terms_of_its_margin(watch, run):
    page = watch(run, follow="base")
    page.get_by_role("button", name="behind the block").click()
    short = -int(table(page)["behind the block"][0].split()[0])
    expect(page.locator(".terms")).to_contain_text(f"{short} dB short: flat, open ground +")
    expect(page.locator(".terms")).to_contain_text("buildings \N{MINUS SIGN}")

    ends = painted(page, ANTENNA, ".profile")[:, 0]
    roofs = painted(page, BUILDING, ".profile")
    half_way_up = roofs[roofs[:, 1] == roofs[len(roofs) // 2, 1], 0]
    shares = (half_way_up - ends.min()) / np.ptp(ends)
    east_wing, courtyard, west_wing = np.histogram(shares, [0.26, 0.36, 0.39, 0.61, 0.64, 0.74])[0][::2]
    assert min(east_wing, west_wing) > 20
    assert courtyard == 0


def test_reach_ends_at_the_ridge_and_jamming_shows_while_it_lasts(watch, run):
    page = watch(run, follow="base")

    def tints(x, y):
        """The red, green, blue and opacity of what moves over the ground, at some metres from `base`."""
        settle(page)
        read = """(canvas, [x, y]) => [...canvas.getContext("2d").getImageData(x, y, 1, 1).data]"""
        return page.locator(".map").evaluate(read, (base + np.array([x, -y]) * scale).tolist())

    agents = painted(page, ANTENNA)
    corner = page.locator(".map").bounding_box()
    scale = (np.ptp(agents[:, 0]) - 11) / 900  # from behind the block to over the ridge, less a dot's width
    west = agents[agents[:, 0] < agents[:, 0].min() + 14].mean(0)
    base = west + [400 * scale, 0] - [corner["x"], corner["y"]]

    red, _, blue, opacity = tints(120, -330)
    assert opacity and blue > red
    assert tints(420, -200)[3] == 0
    go_to(page, 1)
    red, _, blue, opacity = tints(120, -330)
    assert opacity and red > blue


def test_it_plays_beside_a_run_of_discs(watch, run):
    page = watch({"ground": run, "discs": courier_run()})
    page.keyboard.press("n")
    page.keyboard.press("End")
    expect(page.locator(".links-title")).to_have_text(["Links of base"])
    expect(page.locator(".credit")).to_have_text([CREDIT, ""])
    expect(page.locator("header .legend li:visible")).to_contain_text(["missing link", "building", "bridge", "tunnel"])
