"""Magnetic attitude control."""
