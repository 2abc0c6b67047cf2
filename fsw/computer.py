"""The flight computer: one cycle, over whatever board it is given."""

from fsw.attitude_system import AttitudeSystem
from fsw.config.spacecraft import Spacecraft
from fsw.health.events import EventLog
from fsw.link.beacon import encode_beacon
from fsw.link.beacon_sender import BeaconTimer
from fsw.link.framing import framer_for
from fsw.ports import Board


class FlightComputer:
    """Call `step` at the configured rate, and `stop` at the end."""

    def __init__(self, spacecraft: Spacecraft, board: Board) -> None:
        self.events = EventLog()
        self.attitude = AttitudeSystem(spacecraft, board, self.events)
        self.software_errors = 0
        self._board = board
        self._beacons = BeaconTimer(board.clock.monotonic())
        self._framer = framer_for(spacecraft.link)

    def step(self) -> None:
        t, attitude = self._board.clock.monotonic(), self.attitude
        try:
            attitude.sample(t)
            attitude.navigate()
            attitude.determine()
            attitude.choose_mode()
            attitude.control()
            self._serve_link(t)
        except Exception as error:  # nothing may stop the loop silently, or leave a coil on
            self.software_errors += 1
            self.events.report(t, "software", f"{type(error).__name__}: {error}")
            attitude.recover(t)

    def stop(self) -> None:
        """Switches the coils off."""
        self.attitude.coils.switch_off(self._board.clock.monotonic(), even_if_off=True)

    def _serve_link(self, t: float) -> None:
        link = self.attitude.spacecraft.link
        if self._board.link and (beacon := self._beacons.due(t, link, self.attitude)):
            self._board.link.write(self._framer.encode(encode_beacon(beacon, link)))
