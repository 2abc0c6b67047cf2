"""The orbit, and the air, field and earthshine along it."""
