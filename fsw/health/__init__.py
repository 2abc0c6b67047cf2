"""Device supervision, fault detection and the record of events."""
