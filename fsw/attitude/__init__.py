"""Rotations and attitude estimation."""
