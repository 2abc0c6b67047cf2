"""Flight's side of the payloads' sockets. Nothing here waits for a payload, or trusts what it sends."""
