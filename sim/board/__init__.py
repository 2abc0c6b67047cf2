"""The simulated electronics and computer: all that the real drivers talk to."""
