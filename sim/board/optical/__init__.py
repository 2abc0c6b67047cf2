"""Simulated CYE8 sensors: the optics and pixels that turn a scene into images."""
