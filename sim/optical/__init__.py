"""What simulated CYE8 sensors see: scenes, and the optics and pixels that turn them into images."""
