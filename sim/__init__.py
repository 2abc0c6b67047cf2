"""The simulator: truth physics and models of the chips."""
