"""Builds a spacecraft's simulated CYE8 sensors, and the scene before them."""

from collections.abc import Callable

import numpy as np

from haltere.drivers.parts.optical.cye8_bench import BenchCye8
from haltere.fsw.config.optical import Cye8Config, OpticalConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError, InputError
from haltere.fsw.geometry.rotations import NO_ROTATION, Quat, compose, from_rotation_vector
from haltere.fsw.geometry.vectors import scale, vec
from haltere.fsw.ports import Clock
from haltere.sim.board.bus import SimBus
from haltere.sim.board.chips.cye8 import Cye8Chip
from haltere.sim.board.clock import SimClock
from haltere.sim.board.optical.imager import MovingImager, Optics, luminance_at
from haltere.sim.spec.optical import OpticalTruth
from haltere.sim.truth import chance
from haltere.sim.truth.plant import Plant
from haltere.sim.truth.scenes import EvenLight, Room, Scene, Sky


def build_sensors(
    spacecraft: Spacecraft, truth: OpticalTruth, seed: int, plant: Plant, clock: Clock
) -> list[tuple[str, Cye8Chip]]:
    """Each under the name that messages and scenarios use."""
    config = spacecraft.optical
    if config is None:
        return []

    def attitude() -> Quat:
        state = plant.state
        return compose(from_rotation_vector(scale(state.omega_BN_B, clock.monotonic() - state.t)), state.q_BN)

    scene: Scene
    if spacecraft.lab:
        scene = _room(config, truth, chance.stream(seed, "room"))
    else:
        scene = Sky([light.direction for light in config.lights if light.direction], truth.star_peak, plant)
    named = [(f"optical {sensor.name}", sensor) for sensor in config.sensors]
    return [
        (name, build_sensor(each, truth, scene, attitude, clock, chance.stream(seed, name))) for name, each in named
    ]


def _room(config: OpticalConfig, truth: OpticalTruth, random: np.random.Generator) -> Room:
    """A light that is given as a direction hangs a kilometre off."""
    places = [light.position_m or np.multiply(light.direction or 0.0, 1e3) for light in config.lights]
    lamps_N = [vec(place + random.normal(0.0, truth.lamp_position_sigma_m, 3)) for place in places]
    return Room(truth.room_half_size_m, truth.wall_luminance, truth.wall_contrast, lamps_N, truth.lamp_peak, random)


def diffuser(config: Cye8Config) -> EvenLight:
    """Lit to midway between the voltage limits."""
    return EvenLight(luminance_at((config.low_limit + config.high_limit) / 2))


def build_sensor(
    config: Cye8Config,
    truth: OpticalTruth,
    scene: Scene,
    attitude: Callable[[], Quat],
    clock: Clock,
    random: np.random.Generator,
) -> Cye8Chip:
    optics = Optics(config, truth, random)
    chip = Cye8Chip(config.address, MovingImager(optics, scene, attitude, clock), clock)
    if truth.masked:
        chip.eeprom = _calibrate_on_bench(config, optics)
        chip.reset()
    optics.drift()
    return chip


def _calibrate_on_bench(config: Cye8Config, optics: Optics) -> bytearray:
    """The EEPROM after a mask capture, done through the driver as a team would."""
    clock = SimClock()
    bus = SimBus(clock)
    chip = Cye8Chip(config.address, MovingImager(optics, diffuser(config), lambda: NO_ROTATION, clock), clock)
    bus.chips[config.address] = chip
    sensor = BenchCye8(config, bus, clock)
    try:
        sensor.apply(config)
        sensor.capture_mask()
    except DeviceError:
        raise InputError(
            f"optical sensor {config.name}: no mask can be captured between low_limit and high_limit; move them apart"
        ) from None
    sensor.save()
    return chip.eeprom
