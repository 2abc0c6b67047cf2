"""Time, frames, orbit, magnetic field and sun."""
