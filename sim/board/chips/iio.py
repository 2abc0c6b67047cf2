"""A gyro or magnetometer behind the kernel's Industrial I/O files, turned a quarter turn on its board."""

import errno

from haltere.sim.board.chip import quantise
from haltere.sim.board.chips.kernel import KernelDevice
from haltere.sim.board.chips.mount import Mount

_GYRO_FILES = {
    "in_anglvel_scale": "0.000152716",
    "in_anglvel_scale_available": "0.000152716 0.000305432 0.000610865 0.001221729",
    "in_temp_raw": "0",
    "in_temp_offset": "6400",
    "in_temp_scale": "3.90625",
    "sampling_frequency": "12.5",
    "sampling_frequency_available": "12.5 26 52 104 208 416",
}
_MAGNETOMETER_FILES = {
    **{f"in_magn_{axis}_scale": "0.000250" for axis in "xyz"},
    "in_magn_sampling_frequency": "10",
    "in_magn_sampling_frequency_available": "[10 10 100]",
}


class IioChip(KernelDevice):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self._signals = mount.signals
        self._index = mount.index
        self._is_gyro = mount.slot.role == "gyro"
        self._highest = (1 << mount.settings.bits - 1) - 1
        self.path = f"/sys/bus/iio/devices/iio:device{2 * mount.index + self._is_gyro}"
        kind = "anglvel" if self._is_gyro else "magn"
        self._raw = {f"in_{kind}_{axis}_raw": index for index, axis in enumerate("xyz")}
        self._files = {"name": mount.settings.name, "mount_matrix": "0, 1, 0; -1, 0, 0; 0, 0, 1"}
        self._files |= dict.fromkeys(self._raw, "0") | (_GYRO_FILES if self._is_gyro else _MAGNETOMETER_FILES)

    def files(self) -> list[str]:
        return sorted(self._files)

    def read_file(self, name: str) -> str:
        if name not in self._files:
            return super().read_file(name)
        if name.endswith("_raw"):
            self.require_answer()
            if not self.frozen:
                self._files[name] = str(self._measure(name))
        return f"{self._files[name]}\n"

    def write_file(self, name: str, text: str) -> None:
        if f"{name}_available" not in self._files:
            super().write_file(name, text)
        choices = self._files[f"{name}_available"]
        if not choices.startswith("[") and text not in choices.split():
            raise OSError(errno.EINVAL, "Invalid argument")
        self._files[name] = text

    def _measure(self, name: str) -> int:
        if name == "in_temp_raw":
            return round((self._signals.temperature_c("computer") - 25.0) * 256.0)
        # Like st_lsm6dsx and st_magn, it wakes the chip for each axis and waits for it to settle.
        if self._is_gyro:
            rate_hz = float(self._files["sampling_frequency"])
            self.clock.sleep(3.5 / rate_hz)
            x, y, z = self._signals.gyro_rate(rate_hz / 3.0, self._index)
            per_unit = 1.0 / float(self._files["in_anglvel_scale"])
        else:
            self.clock.sleep(2.0 / float(self._files["in_magn_sampling_frequency"]))
            x, y, z = self._signals.magnetic_field(0.0, self._index)
            per_unit = 4e7
        return quantise((-y, x, z)[self._raw[name]] * per_unit, -self._highest - 1, self._highest)


MODELS = {"IIO": IioChip}
