"""Star trackers."""
