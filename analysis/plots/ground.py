"""What any map of real ground is drawn with. Replays share it, and so it lives among them."""

from manetlab.analysis.replay.ground_view import draw_credit, draw_ground, draw_scale_bar, ground_entries

__all__ = ["draw_credit", "draw_ground", "draw_scale_bar", "ground_entries"]
