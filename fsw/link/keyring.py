"""The keys that may command the spacecraft: a main one, and spares in order."""

import hmac
from collections.abc import Sequence

from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link import packets
from haltere.fsw.link.commands.repair import KeyReport
from haltere.fsw.link.packets import Request


def fingerprint(key: bytes) -> str:
    return hmac.digest(key, b"fingerprint", "sha256")[:4].hex()


class RetiredKeys(Struct):
    """Stored with the state."""

    fingerprints: list[str] = []


class Keyring:
    def __init__(self, keys: Sequence[bytes], retired: RetiredKeys) -> None:
        if any(len(key) < packets.MIN_KEY_BYTES for key in keys):
            raise InputError(f"the command key must have at least {packets.MIN_KEY_BYTES} bytes")
        self.signer: bytes | None = None  # of the command that is being run, if it came by radio
        self._keys = {fingerprint(key): key for key in keys}
        self._retired = retired.fingerprints
        if self._keys and all(name in self._retired for name in self._keys):
            # The spare that retired them has been lost since, and a doubtful key is better than none.
            self._retired.clear()

    def valid(self) -> list[bytes]:
        return [key for name, key in self._keys.items() if name not in self._retired]

    def open(self, payload: bytes) -> tuple[bytes, Request] | None:
        """The request and the key that made it, unless no valid key did."""
        for key in self.valid():
            if request := packets.open_request(key, payload):
                return key, request
        return None

    def report(self) -> tuple[KeyReport, ...]:
        return tuple(KeyReport(name, self._state_of(name)) for name in self._keys)

    def retire(self, name: str) -> None:
        """Only a later key retires an earlier one, so that whoever steals the main key cannot lock its owner out."""
        order = list(self._keys)
        if name not in order:
            raise InputError(f"there is no key {name[:20]!r}; the keys are {', '.join(order)}")
        if self.signer is None or order.index(fingerprint(self.signer)) <= order.index(name):
            raise InputError(f"key {name} can only be retired by a command sent with a spare that comes after it")
        if name not in self._retired:
            self._retired.append(name)

    def _state_of(self, name: str) -> str:
        if name in self._retired:
            return "retired"
        return "in use" if self._keys[name] == self.signer else "valid"
