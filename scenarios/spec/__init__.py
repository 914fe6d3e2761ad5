"""The tables of a scenario file, and nothing else."""
