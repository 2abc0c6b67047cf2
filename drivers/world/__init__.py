"""Flight's end of the connection to `haltere world`, and the messages that both ends share."""
