"""The dashboard: a mission to step through and to tinker with, in a browser."""
