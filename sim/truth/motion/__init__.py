"""The plants: each moves the spacecraft, in orbit or in a laboratory."""
