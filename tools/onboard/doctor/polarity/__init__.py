"""`haltere doctor --polarity`: which way every part of an assembled satellite really points."""
