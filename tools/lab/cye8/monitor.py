"""What the monitor page shows and does, apart from the web. Every call uses the bus, so make them from one thread."""

import json
import math
from collections.abc import Mapping

import msgspec

from haltere.drivers.parts.optical.cye8 import FLOW_UNIT_PX, MASKED, SETTING_KEYS
from haltere.drivers.parts.optical.cye8_bench import BenchCye8
from haltere.fsw.config.convert import convert
from haltere.fsw.config.optical import IMAGE_SIDE, Cye8Config
from haltere.fsw.config.roles.optical import OpticalSample
from haltere.fsw.errors import DeviceError, InputError
from haltere.fsw.estimation.optical.camera import doubt
from haltere.tools.lab.cye8.benches import Bench

PERIOD_S = 0.1
_ADJUSTABLE = ("mode", "centre_px", *SETTING_KEYS)


class Monitor:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._in_file = {name: sensor.config for name, sensor in bench.sensors.items()}
        self._name = next(iter(bench.sensors))
        self._connected: set[str] = set()
        self._met: set[str] = set()
        self._raw = False

    def frame(self) -> dict[str, object]:
        """The page's whole state. A device's failure is part of it, and the next frame tries again."""
        self._bench.advance(PERIOD_S)
        try:
            measured = self._measure(self._sensor())
        except DeviceError as error:
            self._connected.discard(self._name)
            measured = {"error": str(error)}
        config = self._bench.sensors[self._name].config
        changed = [key for key in _ADJUSTABLE if getattr(config, key) != getattr(self._in_file[self._name], key)]
        return {
            "simulated": self._bench.simulated,
            "sensors": list(self._bench.sensors),
            "sensor": self._name,
            "address": f"{config.address:#04x}",
            "raw": self._raw,
            "settings": {key: getattr(config, key) for key in _ADJUSTABLE},
            "window": [*config.window, IMAGE_SIDE * config.bin_side],
            "toml": "\n".join(f"{key} = {json.dumps(getattr(config, key))}" for key in changed),
            **measured,
        }

    def watch(self, name: str, raw: bool) -> None:
        if name not in self._bench.sensors:
            raise InputError(f"sensor: {name[:40]!r} is not one of {', '.join(self._bench.sensors)}")
        self._name, self._raw = name, raw

    def adjust(self, name: str, changes: Mapping[str, object]) -> None:
        if unknown := sorted(set(changes) - set(_ADJUSTABLE)):
            raise InputError(f"{unknown[0][:40]}: cannot be set here; the settings are {', '.join(_ADJUSTABLE)}")
        sensor = self._sensor(name)
        sensor.apply(convert({**msgspec.to_builtins(sensor.config), **changes}, Cye8Config))

    def capture_mask(self, name: str) -> None:
        sensor = self._sensor(name)
        self._bench.cover(sensor.config, True)
        try:
            sensor.capture_mask()
        finally:
            self._bench.cover(sensor.config, False)

    def clear_mask(self, name: str) -> None:
        self._sensor(name).clear_mask()

    def save(self, name: str) -> None:
        self._sensor(name).save()

    def _sensor(self, name: str | None = None) -> BenchCye8:
        """`name` is the sensor that the page meant, so that a second page can't divert a change to another one."""
        if name is not None and name != self._name:
            raise InputError(f"the monitor has moved on to sensor {self._name}; nothing was changed")
        sensor = self._bench.sensors[self._name]
        if self._name not in self._connected:
            saved_earlier = self._name not in self._met and sensor.has_saved_settings()
            sensor.apply(sensor.stored_config() if saved_earlier else sensor.config)
            self._connected.add(self._name)
            self._met.add(self._name)
        return sensor

    def _measure(self, sensor: BenchCye8) -> dict[str, object]:
        image = sensor.preview() if self._raw else sensor.image()
        sample, reply = sensor.read(), sensor.last_flow
        return {
            "image": list(image),
            "masked": bool(sensor.status & MASKED),
            "glare": sample.glare,
            "flow": reply
            and {
                "px_s": sample.flow and [shift / sample.flow.interval_s for shift in sample.flow.shift_px],
                "pixel_deg": math.degrees(sensor.config.bin_side / sensor.config.focal_length_px),
                "instant_px": [reply.instant_x * FLOW_UNIT_PX, reply.instant_y * FLOW_UNIT_PX],
                "average_px": [reply.average_x * FLOW_UNIT_PX / 256, reply.average_y * FLOW_UNIT_PX / 256],
                "total_px": [((total ^ 2**31) - 2**31) * FLOW_UNIT_PX for total in (reply.total_x, reply.total_y)],
                "texture": reply.texture,
            },
            "points": _points(sensor.config, sample),
        }


def _points(config: Cye8Config, sample: OpticalSample) -> list[dict[str, object]]:
    return [{**msgspec.structs.asdict(point), "doubt": doubt(config, sample, point)} for point in sample.points]
