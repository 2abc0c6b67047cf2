"""A star tracker made of an ordinary camera. It runs as a process of its own, never in the flight loop."""
