"""Any gyro or magnetometer that Linux has an Industrial I/O driver for, on I2C or SPI, read through sysfs."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

from msgspec import Meta

from haltere.drivers.parts.freshness import Freshness
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.table import Name, Table, require_square_axes
from haltere.fsw.errors import BusError, DeviceError, IdentityError, SaturationError
from haltere.fsw.geometry.vectors import IDENTITY, Mat, Vec, apply, scale, vec
from haltere.fsw.ports import ClippedRateError

_DEVICES = "/sys/bus/iio/devices"
_TESLA_PER_GAUSS = 1e-4
_FROZEN_REPEATS = 40
# ST's drivers wake the chip for each axis, and then sleep for up to four of its periods.
_PERIODS_PER_CYCLE = 40


class IioSettings(Table, frozen=True):
    name: Name  # what its `label` or `name` file says, such as "lsm6dso_gyro"
    bits: Annotated[int, Meta(ge=8, le=32)] = 16  # of a raw value, to tell when it is at full scale


class _Sensor:
    kind: str  # as in the names of its files
    least_rate_hz: float

    def __init__(self, context: Context[Any]) -> None:
        self._label = context.label
        self._host = context.host
        self._config = context.config
        self._name: str = context.settings.name
        self._limit: int = 2 ** (context.settings.bits - 1) - 1
        self._rate_hz = max(self.least_rate_hz, _PERIODS_PER_CYCLE * context.spacecraft.loop.rate_hz)
        self._cycle_s = 1.0 / context.spacecraft.loop.rate_hz
        self._clock = context.clock
        self._freshness = Freshness(self._label, context.clock, _FROZEN_REPEATS)
        self._folder = ""
        self._files: list[str] = []
        self._offsets: list[float] = []
        self._scales: list[float] = []
        self._to_board = IDENTITY

    def start(self) -> Iterator[float]:
        self._find()
        if not self._choose("sampling_frequency", self._rate_hz):
            self._require_speed()
        self._choose_range()
        self._offsets = [self._attribute(f"{self.kind}_{axis}", "offset", 0.0) for axis in "xyz"]
        self._scales = [self._attribute(f"{self.kind}_{axis}", "scale", 1.0) for axis in "xyz"]
        self._to_board = self._mount_matrix()
        yield 0.1

    def _require_speed(self) -> None:
        began_t = self._clock.monotonic()
        self._number(f"in_{self.kind}_x_raw")
        if (sample_s := 3 * (self._clock.monotonic() - began_t)) > self._cycle_s / 2:
            cause = f"a sample takes {sample_s:.1f} s, and its rate cannot be raised"
            raise DeviceError(f"{self._label}: {cause}; `haltere install` gives flight leave to do that")

    def _choose_range(self) -> None:
        """For a sensor whose table gives one."""

    def _measure(self) -> tuple[Vec, bool]:
        """In the board's axes and the kernel's unit, and whether an axis is at full scale."""
        counts = [self._number(f"in_{self.kind}_{axis}_raw") for axis in "xyz"]
        clipped = max(map(abs, counts)) >= self._limit
        if not clipped:
            self._freshness.check(counts)
        terms = zip(counts, self._offsets, self._scales, strict=True)
        return apply(self._to_board, vec([(raw + offset) * size for raw, offset, size in terms])), clipped

    def _find(self) -> None:
        """By name, because the numbers of devices change between boots."""
        names = []
        matches = []
        with suppress(OSError):
            for entry in self._host.list_folder(_DEVICES):
                self._folder = f"{_DEVICES}/{entry}"
                files = self._host.list_folder(self._folder)
                if f"in_{self.kind}_x_raw" in files:
                    own = [self._text(file) for file in ("label", "name") if file in files]
                    names += own
                    if self._name in own:
                        matches.append((self._folder, files))
        if len(matches) > 1:
            raise IdentityError(
                f"{self._label}: several devices are called {self._name}; give each a device-tree label"
            )
        if not matches:
            found = ", ".join(names) or "none; load its driver or device-tree overlay"
            raise BusError(f"{self._label}: the kernel has no such sensor called {self._name}; it has {found}")
        self._folder, self._files = matches[0]

    def _file(self, *names: str) -> str | None:
        return next((name for name in names if name in self._files), None)

    def _attribute(self, channel: str, attribute: str, default: float) -> float:
        """The channel's own, or else the one that its kind shares."""
        file = self._file(f"in_{channel}_{attribute}", f"in_{channel.partition('_')[0]}_{attribute}")
        return self._number(file) if file else default

    def _choose(self, attribute: str, at_least: float) -> bool:
        """Takes the smallest choice that is enough. Without leave to write, the kernel's setting stands: False."""
        names = (f"in_{self.kind}_{attribute}", attribute)
        file = self._file(*names)
        listing = self._file(*(f"{name}_available" for name in names))
        if not (file and listing):
            return False
        text = self._text(listing)
        with suppress(OSError, ValueError, ZeroDivisionError):
            if text.startswith("["):
                lowest, step, highest = map(float, text.strip("[]").split())
                choice = f"{min(highest, lowest + step * max(0, math.ceil((at_least - lowest) / step))):.9f}"
            else:
                choices = sorted(text.split(), key=float) or [""]
                choice = next((each for each in choices if float(each) >= at_least), choices[-1])
            self._host.write_file(f"{self._folder}/{file}", choice)
            return True
        return False

    def _mount_matrix(self) -> Mat:
        """The kernel reports it, but does not apply it."""
        if not (file := self._file(f"in_{self.kind}_mount_matrix", "in_mount_matrix", "mount_matrix")):
            return IDENTITY
        try:
            first, second, third = (vec(list(map(float, row.split(",")))) for row in self._text(file).split(";"))
            require_square_axes((first, second, third), file)
        except ValueError:
            raise IdentityError(f"{self._label}: {file} is not three rows of unit vectors at right angles") from None
        return (first, second, third)

    def _text(self, file: str) -> str:
        try:
            return self._host.read_file(f"{self._folder}/{file}").strip()
        except OSError as error:
            raise BusError(f"{self._label}: {self._folder}/{file}: {error.strerror}") from error

    def _number(self, file: str) -> float:
        text = self._text(file)
        with suppress(ValueError):
            if math.isfinite(value := float(text)):
                return value
        raise BusError(f"{self._label}: {file} holds {text[:20]!r}, which is not a number")


class IioGyro(_Sensor):
    kind = "anglvel"
    least_rate_hz = 200.0

    def read(self) -> GyroSample:
        rate_S, clipped = self._measure()
        sample = GyroSample(rate_S, self._temperature_c())
        if clipped:
            raise ClippedRateError(f"{self._label}: the rate is beyond its range", sample)
        return sample

    def _choose_range(self) -> None:
        self._choose("scale", math.radians(self._config.range_deg_s) / self._limit)

    def _temperature_c(self) -> float | None:
        if "in_temp_input" in self._files:
            return self._number("in_temp_input") / 1e3
        if "in_temp_raw" not in self._files:
            return None
        raw = self._number("in_temp_raw") + self._attribute("temp", "offset", 0.0)
        return raw * self._attribute("temp", "scale", 1.0) / 1e3


class IioMagnetometer(_Sensor):
    kind = "magn"
    least_rate_hz = 50.0  # so that a sample is never from before the coils went off

    def read(self) -> Vec:
        gauss, clipped = self._measure()
        if clipped:
            raise SaturationError(f"{self._label}: the field is beyond its range")
        return scale(gauss, _TESLA_PER_GAUSS)


PARTS = tuple(
    Part(
        role,
        "IIO",
        driver,
        settings=IioSettings,
        typical=typical,
        set_up="give the part's noise in its table; `mounting` is that of the board, after the kernel's mount matrix; "
        "the axes are read one after another, at 200 Hz or more for a gyro and 50 Hz for a magnetometer",
        doubts="the kernel's documentation, and the source of its drivers for ST's parts",
    )
    for role, driver, typical in (
        ("gyro", IioGyro, {"least_bandwidth_hz": 70.0}),
        ("magnetometer", IioMagnetometer, {}),
    )
)
