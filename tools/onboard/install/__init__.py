"""`haltere install`: sets a Linux board up to fly."""
