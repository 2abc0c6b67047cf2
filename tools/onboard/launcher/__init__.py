"""Starts the right software for `haltere fly`, watches it, and starts another version when it fails.

It imports only the standard library, so that no fault in what it protects can reach it. Begin with launcher.py.
"""
