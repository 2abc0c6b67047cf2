import pytest

from haltere.sim.board.clock import SimClock
from haltere.tools.ground.client import Client, NoReplyError


class Port:
    stalled, written = True, b""

    def read(self, size):
        return b""

    def write(self, data):
        self.written += b"" if self.stalled else data
        return 0 if self.stalled else len(data)


def test_a_command_that_was_given_up_does_not_go_out_when_the_port_recovers():
    port = Port()
    client = Client(port, bytes(32), clock=SimClock())
    with pytest.raises(NoReplyError):
        client.run("fire", "boom")
    port.stalled = False
    client.poll()
    assert port.written == b""
