"""What a ground program needs in order to command: the key, and how to use the air."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from haltere.drivers.linux.key_file import read_key
from haltere.fsw.config.link import NO_CALLSIGN
from haltere.fsw.ports import SerialPort
from haltere.tools.ground.client import Client

if TYPE_CHECKING:
    from haltere.tools.ground.simulated_flight import SimulatedFlight


@dataclass(frozen=True)
class Sender:
    key: bytes = field(repr=False)
    retry_s: float = 1.5
    air_baud: int = 9600
    callsign: str = NO_CALLSIGN
    counter_file: Path | None = None

    @classmethod
    def on_air(cls, key_file: Path, retry_s: float, air_baud: int, callsign: str) -> Self:
        return cls(read_key(key_file), retry_s, air_baud, callsign, key_file.with_name(f"{key_file.name}.counter"))

    @classmethod
    def simulated(cls, flight: "SimulatedFlight") -> Self:
        spacecraft = flight.world.scenario.spacecraft
        baud = min(spacecraft.link.baud, spacecraft.operations.air_baud)
        return cls(flight.key, max(1.5, 7200 / baud), baud)

    def client(self, port: SerialPort, **options: Any) -> Client:
        """`options` are those of `Client` that do not depend on the sender."""
        return Client(
            port,
            self.key,
            counter_file=self.counter_file,
            callsign=self.callsign,
            retry_s=self.retry_s,
            air_baud=self.air_baud,
            **options,
        )
