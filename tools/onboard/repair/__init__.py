"""Flight's side of repair in orbit: updates, uploaded spacecraft files, and last good copies."""
