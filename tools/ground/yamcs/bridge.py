"""Between Yamcs and the radio: it signs each command, and hands back beacons and replies as packets."""

from collections import deque

from msgspec import Struct

from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.link.beacon import decode_beacon
from haltere.fsw.link.command_text import format_command
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.system import GetStatus
from haltere.tools.common.output import note
from haltere.tools.ground.client import Client, NoReplyError
from haltere.tools.ground.client.reply_text import format_reply
from haltere.tools.ground.links import Link
from haltere.tools.ground.sender import Sender
from haltere.tools.ground.tap import Tap
from haltere.tools.ground.yamcs import telemetry
from haltere.tools.ground.yamcs.commands import read_command
from haltere.tools.ground.yamcs.packet_server import PacketServer, Peer
from haltere.tools.ground.yamcs.telemetry import Acknowledged, Failed

_MAX_WAITING = 100
_SERVE_PERIOD_S = 0.05


class _Waiting(Struct, frozen=True):
    peer: Peer
    count: int
    command: Command


class Bridge:
    """Yamcs is served while a command is under way. Without a `sender`, which holds the key, it never transmits."""

    def __init__(self, link: Link, server: PacketServer, sender: Sender | None, poll_s: float | None = None) -> None:
        self._link = link
        self._server = server
        self._poll_s = poll_s
        self._tap = Tap(link, _SERVE_PERIOD_S, self._serve, self._hear)
        self._client = self._tap.client(sender) if sender else None
        self._waiting: deque[_Waiting] = deque()
        self._packets = 0
        self._poll_t = 0.0
        self._heard = False  # since the last unanswered poll

    def step(self) -> None:
        if self._client and self._waiting:
            self._send(self._client, self._waiting.popleft())
        elif self._client and self._poll_s and self._heard and self._link.monotonic() >= self._poll_t:
            self._poll(self._client)
            self._poll_t = self._link.monotonic() + self._poll_s
        self._tap.read(65536)
        self._tap.sleep(self._link.idle_s())

    def _hear(self, frame: bytes) -> bool:
        if beacon := decode_beacon(frame):
            self._heard = True
            self._publish(beacon)
        return beacon is not None

    def _serve(self) -> None:
        for peer in self._server.peers():
            while packet := peer.receive():
                self._take(peer, *packet)

    def _take(self, peer: Peer, count: int, data: bytes) -> None:
        try:
            command = read_command(data)
        except InputError as error:
            self._report(peer, Failed(count, "", f"not sent: {error}"))
            return
        waiting = _Waiting(peer, count, command)
        if self._client is None:
            self._fail(waiting, "not sent: the bridge only receives; start it with --key")
        elif len(self._waiting) >= _MAX_WAITING:
            self._fail(waiting, f"not sent: {_MAX_WAITING} commands are waiting already")
        else:
            self._waiting.append(waiting)

    def _send(self, client: Client, waiting: _Waiting) -> None:
        if self._link.failure or not waiting.peer.is_open:
            self._fail(waiting, f"not sent: {self._link.failure or 'its sender has gone'}")
            return
        try:
            reply = client.send(waiting.command).data
        except HaltereError as error:
            self._fail(waiting, str(error))
            # The pass may be over, and none may go out long after it was meant to.
            while isinstance(error, NoReplyError) and self._waiting:
                self._fail(self._waiting.popleft(), "not sent: an earlier command had no reply")
            return
        self._publish(reply)
        text = "\n".join(format_reply(reply))
        self._report(waiting.peer, Acknowledged(waiting.count, format_command(waiting.command), text))

    def _poll(self, client: Client) -> None:
        try:
            self._publish(client.send(GetStatus()).data)
        except HaltereError:
            self._heard = False

    def _fail(self, waiting: _Waiting, reason: str) -> None:
        self._report(waiting.peer, Failed(waiting.count, format_command(waiting.command), reason))

    def _report(self, peer: Peer, outcome: Acknowledged | Failed) -> None:
        """Only to the sender: another would take the count for one of its own."""
        note(
            f"{outcome.command[:80] or 'a packet'}: {outcome.reason if isinstance(outcome, Failed) else 'acknowledged'}"
        )
        peer.send(self._packet(outcome))

    def _publish(self, message: object) -> None:
        for record in telemetry.records_of(message):
            packet = self._packet(record)
            for peer in self._server.peers():
                peer.send(packet)

    def _packet(self, record: Struct) -> bytes:
        self._packets += 1
        return telemetry.to_packet(record, self._link.utc(), self._packets)
