import os
import socket
import uuid

import pytest

from haltere.drivers.linux.watchdog import Watchdog
from haltere.fsw.errors import HaltereError


def messages_after_a_short_flight(environment):
    name = f"haltere-test-{uuid.uuid4()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        watchdog = Watchdog(environment={"NOTIFY_SOCKET": f"@{name}", **environment})
        watchdog.ready()
        watchdog.feed()
        watchdog.close(disarm=True)
        systemd.shutdown(socket.SHUT_RD)
        return list(iter(lambda: systemd.recv(100), b""))


def test_systemd_is_fed_only_when_it_watches_this_process():
    ours = {"WATCHDOG_USEC": "10000000", "WATCHDOG_PID": str(os.getpid())}
    assert messages_after_a_short_flight(ours) == [b"READY=1", b"WATCHDOG=1"]
    assert messages_after_a_short_flight(ours | {"WATCHDOG_PID": "1"}) == [b"READY=1"]
    assert messages_after_a_short_flight({}) == [b"READY=1"]


@pytest.mark.parametrize(("disarm", "written"), [(True, b".V"), (False, b".")])
def test_the_hardware_watchdog_is_disarmed_only_on_request(tmp_path, disarm, written):
    device = tmp_path / "watchdog"
    device.touch()
    watchdog = Watchdog(device, {})
    watchdog.feed()
    watchdog.close(disarm)
    assert device.read_bytes() == written


def test_a_missing_device_is_named(tmp_path):
    with pytest.raises(HaltereError, match="watchdog: No such file"):
        Watchdog(tmp_path / "watchdog", {})
