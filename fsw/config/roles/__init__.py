"""The kinds of device. Each module declares its own as a `Role`, beside its table, sample and generic part."""
