"""A regular package, because satnogs-decoders installs a top-level `tests` that would shadow a namespace one."""
