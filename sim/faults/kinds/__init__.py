"""The kinds of fault that a scenario can inject. Each module lists its own in `KINDS`, and is found by itself."""
