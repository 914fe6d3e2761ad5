"""A finished run, how it is recorded, and its files."""
