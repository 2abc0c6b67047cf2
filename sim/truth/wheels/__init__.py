"""Reaction wheels as they really turn."""
