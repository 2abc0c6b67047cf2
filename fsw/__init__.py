"""Flight logic: no device registers, no wall clock, no file or serial I/O."""
