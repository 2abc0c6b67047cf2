"""A payload that a test plays by hand, on the real socket."""

import base64
import json
import socket
from contextlib import closing, contextmanager

from haltere.drivers.linux.payload_socket import short_address
from tests.flying import BARE, flying

CAMERA = 'payloads=[{name="camera", load="payload", power_w=3, may_point=true, outbox_mb=0.1}]'
DOWNLINK = 'science.downlink={port="/dev/ttyUSB2", baud=2000000, air_baud=1000000}'


class Peer:
    """The flight goes on while it waits for a reply."""

    def __init__(self, flight, name="camera"):
        self.flight = flight
        self.socket = socket.socket(socket.AF_UNIX)
        with short_address(flight.socket_of(name)) as address:
            self.socket.connect(address)
        self.socket.setblocking(False)
        self._unread = b""

    def say(self, kind, **fields):
        self.socket.sendall(json.dumps({"type": kind, **fields}).encode() + b"\n")

    def hear(self, seconds=120):
        end = self.flight.monotonic() + seconds
        while b"\n" not in self._unread:
            assert self.flight.monotonic() < end
            self.flight.sleep(0.05)
            try:
                self._unread += self.socket.recv(1 << 20)
            except BlockingIOError:
                continue
        line, _, self._unread = self._unread.partition(b"\n")
        return json.loads(line)

    def ask(self, kind, **fields):
        self.say(kind, **fields)
        return self.hear()

    def send(self, name, data, priority=0):
        """A file of one piece."""
        return self.ask("send", name=name, size=len(data), data=base64.b64encode(data).decode(), priority=priority)

    def close(self):
        self.socket.close()


@contextmanager
def with_camera(*overrides):
    with flying(*BARE, CAMERA, *overrides) as (flight, client), closing(Peer(flight)) as camera:
        camera.ask("time")
        yield flight, client, camera
