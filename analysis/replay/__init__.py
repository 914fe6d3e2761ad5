"""Replays of a run: a page to explore, an animation, or a still."""
