"""What it means: metrics, studies, plots and replays."""
