"""The description of one spacecraft."""
