"""The coils' last defences: their supply, and the guard against added spin."""
