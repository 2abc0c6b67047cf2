"""Carries out on the simulated hardware what a flight on another computer asks of its buses, ports and lines."""

import errno
import struct
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import msgspec
from msgspec import Meta
from smbus2 import i2c_msg

from haltere.drivers.world.host import RADIO
from haltere.drivers.world.messages import Call, Failure, Text
from haltere.drivers.world.wire import MOST_BYTES
from haltere.fsw.config.slots import slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError
from haltere.sim.board.bus import SimBus
from haltere.sim.board.chips.gpio import GpioChip
from haltere.sim.board.hardware import SimulatedHardware

_Byte = Annotated[int, Meta(ge=0, le=0xFF)]
_Word = Annotated[int, Meta(ge=0, le=0xFFFF)]
_Size = Annotated[int, Meta(ge=0, le=MOST_BYTES // 2)]
_Block = Annotated[list[_Byte], Meta(max_length=32)] | Annotated[bytes, Meta(max_length=32)]
_Message = tuple[_Byte, Annotated[int, Meta(ge=0, le=4096)] | Annotated[bytes, Meta(max_length=4096)]]

# Nothing else can be called, and with no other arguments.
_METHODS: dict[str, dict[str, Any]] = {
    "bus": {
        "read_byte": tuple[_Byte],
        "write_byte": tuple[_Byte, _Byte],
        "read_byte_data": tuple[_Byte, _Byte],
        "write_byte_data": tuple[_Byte, _Byte, _Byte],
        "read_word_data": tuple[_Byte, _Byte],
        "write_word_data": tuple[_Byte, _Byte, _Word],
        "read_i2c_block_data": tuple[_Byte, _Byte, _Byte],
        "write_i2c_block_data": tuple[_Byte, _Byte, _Block],
        "read_block_data": tuple[_Byte, _Byte],
        "write_block_data": tuple[_Byte, _Byte, _Block],
        "i2c_rdwr": tuple[Annotated[list[_Message], Meta(max_length=42)]],
    },
    "port": {"read": tuple[_Size], "read_burst": tuple[_Size], "write": tuple[bytes]},
    "lines": {
        "request": tuple[dict[_Word, bool]],
        "set": tuple[_Word, bool, Annotated[float, Meta(ge=0)]],
        "is_on": tuple[_Word],
    },
    "host": {
        "list_folder": tuple[Text],
        "read_file": tuple[Text],
        "write_file": tuple[Text, Text],
        "ioctl": tuple[Text, int, Annotated[bytes, Meta(max_length=4096)]],
        "system_time": tuple[()],
    },
}
_GENERIC_ARGUMENTS = tuple[bool | int | float | tuple[_Byte, ...], ...]


class RemoteCalls:
    def __init__(self, spacecraft: Spacecraft, hardware: SimulatedHardware) -> None:
        host = hardware.host
        self._roles = {slot.name: slot.kind for slot in slots(spacecraft)}
        self._devices: dict[str, dict[Any, Any]] = {
            "bus": host.buses,
            "port": host.ports | {RADIO: hardware.link_port},
            "lines": {path: chip for path, chip in host.kernel.items() if isinstance(chip, GpioChip)},
            "host": {"": host},
            "generic": host.stand_ins,
        }

    def carry_out(self, call: Call) -> tuple[Any, Failure | None]:
        """Its value, or how it failed."""
        try:
            method, argument_types = self._find(call)
            return method(*msgspec.convert(call.arguments, argument_types)), None
        except OSError as error:
            return None, Failure("OSError", error.strerror or str(error), error.errno)
        except DeviceError as error:
            return None, Failure(type(error).__name__, str(error), sample=getattr(error, "sample", None))
        except (ValueError, TypeError, LookupError, ArithmeticError, struct.error) as error:
            return None, Failure("OSError", f"{call.method}: {error}"[:200], errno.EINVAL)

    def _find(self, call: Call) -> tuple[Callable[..., Any], Any]:
        device = self._devices[call.kind].get(call.name)
        if device is None:
            raise OSError(errno.ENOENT, "No such file or directory")
        methods = _METHODS.get(call.kind) or dict.fromkeys(self._roles[str(call.name)].methods, _GENERIC_ARGUMENTS)
        if call.method not in methods or not hasattr(device, call.method):
            raise OSError(errno.EOPNOTSUPP, f"the world has no {call.method}")
        if call.method == "start":
            return lambda: list(device.start()), methods[call.method]
        if call.method == "i2c_rdwr":
            return partial(_transfer, device), methods[call.method]
        return getattr(device, call.method), methods[call.method]


def _transfer(bus: SimBus, wanted: list[tuple[int, int | bytes]]) -> list[bytes]:
    messages = [i2c_msg.read(at, what) if isinstance(what, int) else i2c_msg.write(at, what) for at, what in wanted]
    bus.i2c_rdwr(*messages)
    return [bytes(message) for message, (_, what) in zip(messages, wanted, strict=True) if isinstance(what, int)]
