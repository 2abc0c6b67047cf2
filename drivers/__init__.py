"""Chips, buses, ports and files: all that touches the board."""
