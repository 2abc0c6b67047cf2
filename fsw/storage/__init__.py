"""What outlives a restart: the persistent state and the flight log, as bytes."""
