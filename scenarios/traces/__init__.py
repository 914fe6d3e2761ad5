"""Recorded motion: the formats that it comes in, and sampling it at a scenario's steps."""
