"""Which parts to trust, from relations among the readings that need no filter. docs/health.md has the method."""
