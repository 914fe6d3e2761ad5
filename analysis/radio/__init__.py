"""Questions about radios on real ground that need no mission: one link, one place's coverage, and calibration."""
