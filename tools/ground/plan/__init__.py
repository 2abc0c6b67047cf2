"""`haltere plan`: from a table of targets to a plan that flight can run."""
