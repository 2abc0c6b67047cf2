"""Basilisk as the plant: physics that we did not write, under the same chip models, drivers and flight code."""
