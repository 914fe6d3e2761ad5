"""OpenStreetMap as it is downloaded: its files, and what its tags mean."""
