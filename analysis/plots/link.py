"""Draw the profile of a link."""

import numpy as np
from matplotlib.axes import Axes

from manetlab.analysis.figures import BLACK, BLUE, GREEN, RED, axes_or_new, literal
from manetlab.analysis.plots.ground import draw_credit
from manetlab.analysis.radio.link import Link, bulge, fresnel_radius, ray
from manetlab.scenarios.core.kernels import Array

_EARTH = "#CFC8B8"
_SURFACE = "#6F6856"
_BUILDING = "#8C95A3"
_POINTS = 400


def plot_link(link: Link, ax: Axes | None = None) -> Axes:
    """Show the ground and the buildings between the ends, on the Earth's curve, under the first Fresnel zone."""
    ax = axes_or_new(ax, (9, 4.8))
    profile = link._profile
    km = np.union1d(profile.km, np.linspace(0, profile.km[-1], _POINTS)).clip(0, profile.km[-1])
    sight, zone = ray(profile, km), fresnel_radius(profile, km, link.mhz)
    surface = _surface(link, km)
    wall_tops = profile.clutter_tops + bulge(profile, profile.clutter_km)

    heights = np.concatenate([surface, wall_tops, sight + zone, sight - zone])
    floor, ceiling = heights.min() - 0.1 * np.ptp(heights), heights.max() + 0.12 * np.ptp(heights)
    ax.fill_between(1000 * km, floor, surface, color=_EARTH, linewidth=0)
    ax.plot(1000 * km, surface, color=_SURFACE, linewidth=1)
    _draw_buildings(ax, link, wall_tops)
    ax.fill_between(1000 * km, sight - zone, sight + zone, color=BLUE, alpha=0.2, lw=0, label="first Fresnel zone")
    ax.plot(1000 * km, sight, color=GREEN if link.linked else RED, label="direct ray")
    _draw_ends(ax, link)
    if (worst := link.obstruction) is not None:
        top = ray(profile, np.array(worst.distance_m / 1000)) - worst.clearance_m
        ax.plot(worst.distance_m, top, "x", color=BLACK, label="least clearance")

    ax.margins(x=0.02)
    ax.set(ylim=(floor, ceiling), xlabel="distance, m", ylabel="height, m")
    ax.set_title(literal(f"{link.verdict}\n{_subtitle(link)}"))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=4, frameon=False)
    draw_credit(ax, link._credit)
    return ax


def _subtitle(link: Link) -> str:
    if link.cause == "tunnel":
        return "The picture shows the surface above it"
    loss = f"{link.path_loss_db:.1f} dB of path loss at {link.mhz:g} MHz"
    return f"{loss}, in a tunnel taken as flat and open" if link.ends[0].in_tunnel else loss


def _surface(link: Link, km: Array) -> Array:
    profile = link._profile
    return np.interp(km, profile.km, profile.ground) + bulge(profile, km)


def _draw_buildings(ax: Axes, link: Link, wall_tops: Array) -> None:
    """The model knows only the walls. The roofs between them are there for the eye."""
    walls = link._profile.clutter_km
    if len(walls):
        km = np.linspace(0, link._profile.km[-1], len(link._roofs))
        feet = _surface(link, km)
        ax.fill_between(1000 * km, feet, feet + link._roofs, link._roofs > 0, color=_BUILDING, alpha=0.45, linewidth=0)
        ax.vlines(1000 * walls, _surface(link, walls), wall_tops, color=_BUILDING, linewidth=0.8, label="walls")


def _draw_ends(ax: Axes, link: Link) -> None:
    profile = link._profile
    masts = [(0, profile.ground[0], profile.tx), (1000 * profile.km[-1], profile.ground[-1], profile.rx)]
    for end, (metres, foot, top), side in zip(link.ends, masts, ("left", "right")):
        ax.plot([metres, metres], [foot, top], color=BLACK, marker="o", markevery=[1], markersize=4)
        ax.text(metres, 0.98, literal(end.name), ha=side, va="top", transform=ax.get_xaxis_transform())
