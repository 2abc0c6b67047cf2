"""The kinds of fault, and their injection."""
