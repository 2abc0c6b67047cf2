"""Takes the place of a payload's program while a plan is flown, so that flight has somebody to tell."""


class StandInPayload:
    """A `PayloadPort` whose program asks for a command at every turn, and does nothing about it."""

    connection: int | None = 1

    def receive(self) -> bytes | None:
        return b'{"type": "wait", "seconds": 0}'

    def reply(self, line: bytes) -> None:
        pass
