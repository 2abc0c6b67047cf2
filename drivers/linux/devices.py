"""The real board: /dev/i2c-N, serial ports and the monotonic clock."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

from haltere.drivers.board import build_board
from haltere.drivers.coils_off import rest_coils
from haltere.drivers.linux.host import LinuxHost
from haltere.drivers.linux.paced_port import PacedPort
from haltere.drivers.linux.timed_port import ListeningPort
from haltere.drivers.parts.addresses import bus_numbers
from haltere.drivers.parts.description import require_real_parts
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.ports import Board


class MonotonicClock:
    def monotonic(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        if seconds > 0.0:
            time.sleep(seconds)


@contextmanager
def open_board(spacecraft: Spacecraft, *, exclusive: bool = True, unattended: bool = False) -> Iterator[Board]:
    """Zeroes the coils on the way in and on the way out.

    A main bus that cannot be opened is a BusError, unless `unattended`. Then, like any other missing bus or port, it
    fails each time it is used, until it appears. Only to switch coils off should `exclusive` be false.
    """
    require_real_parts(spacecraft)
    clock = MonotonicClock()
    with ExitStack() as stack:
        host = LinuxHost(stack, clock, exclusive)
        number = spacecraft.bus.i2c
        bus = host.open_bus(number) if number in bus_numbers(spacecraft) and not unattended else host.bus(number)
        link_port = host.serial(spacecraft.link.port, spacecraft.link.baud)
        gps_port = None
        if gps := spacecraft.gps:
            gps_port = stack.enter_context(closing(ListeningPort(host.serial(gps.port, gps.baud), gps.baud, clock)))
        board = build_board(spacecraft, bus, clock, gps_port, link_port, host)
        if board.bulk_link and spacecraft.science and spacecraft.science.downlink:
            paced = stack.enter_context(closing(PacedPort(board.bulk_link, spacecraft.science.downlink.air_baud)))
            board = replace(board, bulk_link=paced)
        stack.callback(rest_coils, board)
        rest_coils(board)
        yield board
