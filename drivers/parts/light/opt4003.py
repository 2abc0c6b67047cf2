"""Texas Instruments OPT4003 light sensor, held at its widest range so that a tumble never makes it re-range."""

from collections.abc import Iterator

from haltere.drivers.parts.light.digital import LightWatch
from haltere.drivers.parts.light.inputs import FULL_SUN_V, LUX_PER_VOLT, has_no_inputs
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.sun import DiodeConfig
from haltere.fsw.errors import BusError, IdentityError

_RESULT, _CONFIGURATION, _IDENTITY = 0x00, 0x0A, 0x11
_SETTINGS = 0x2178  # range 8, 12.7 ms, continuous
_VOLTS_PER_COUNT = 535e-6 / LUX_PER_VOLT
_SATURATED = 0xFFF00 << 8  # a short conversion leaves the mantissa's low bits at zero
# Each check bit is the parity of these bits of the result: exponent (4), mantissa (20), counter (4), check (4).
_PARITY_MASKS = (0xFFFFFFF0, 0xAAAAAAA0, 0x88888880, 0x08080800)


class Opt4003:
    def __init__(self, context: Context[DiodeConfig]) -> None:
        self._device = context.i2c()
        self._read_result = self._device.block_reader(_RESULT, 4)
        self._watch = LightWatch(self._device, context.clock, _CONFIGURATION, _SETTINGS)

    def start(self) -> Iterator[float]:
        device = self._device
        device.require_words()
        device.require("its results", "read_i2c_block_data", "i2c_rdwr")
        if (identity := device.read_word(_IDENTITY) & 0xFFF) != 0x221:
            other = "an OPT4001, which clips in full sun" if identity == 0x121 else "another chip"
            raise IdentityError(f"{device.label}: its identity is {identity:#05x}, not 0x221; this is {other}")
        self._watch.write_settings()
        yield 0.04
        self._watch.audit()

    def read(self, channels: tuple[int, ...]) -> tuple[float | None, ...]:
        result = int.from_bytes(self._read_result(), "big")
        for bit, mask in enumerate(_PARITY_MASKS):
            if ((result & mask).bit_count() ^ result >> bit) & 1:
                raise BusError(f"{self._device.label}: its result fails its own check bits")
        counts = (result >> 8 & 0xFFFFF) << (result >> 28)
        volts = counts * _VOLTS_PER_COUNT if counts < _SATURATED else None
        self._watch.check(result, volts, suspicious=not result)  # a reset blanks the result
        return (volts,)


PARTS = (
    Part(
        "sun",
        "OPT4003",
        Opt4003,
        addresses=range(0x44, 0x48),
        typical={"full_sun_v": FULL_SUN_V},
        check=has_no_inputs,
        set_up="one sensor; continuous, 12.7 ms, to 144 klx, so sunlight with earthshine can saturate it",
        doubts="its whole register map; the four-byte read and the address 0x47 are unconfirmed; "
        "full sun (133 klx) and the response to angle are assumed, so calibrate both",
    ),
)
