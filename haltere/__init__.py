"""Haltere's public Python API."""
