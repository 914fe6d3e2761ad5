"""Monte Carlo studies: a grid of variants of one scenario, each run many times."""
