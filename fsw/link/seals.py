"""The tag that shows that the holder of a key made a message: the start of its HMAC-SHA256."""

import hmac

TAG_BYTES = 16


def seal(key: bytes, message: bytes, subject: bytes = b"", tag_bytes: int = TAG_BYTES) -> bytes:
    """The message and its tag. `subject` is not sent, but the tag holds for no other."""
    return message + hmac.digest(key, message + subject, "sha256")[:tag_bytes]


def unseal(key: bytes, payload: bytes, subject: bytes = b"", tag_bytes: int = TAG_BYTES) -> bytes:
    """The message; nothing unless its tag is right."""
    message = payload[:-tag_bytes]
    return message if hmac.compare_digest(seal(key, message, subject, tag_bytes), payload) else b""
