"""Which parts to trust, from relations among the readings that need no filter. docs/recovery.md has the method."""
