"""Reads a scenario from a preset or a file, and checks it against what the simulator can do."""

import math
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time
from pathlib import Path

from msgspec.structs import replace

from haltere.drivers.linux import config_file
from haltere.drivers.linux.text_file import read_text
from haltere.fsw.config.convert import convert
from haltere.fsw.environment.frames import EARTH_RADIUS_M
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.geometry.vectors import angle_between, cross, norm
from haltere.sim.faults.catalogue import check_fault
from haltere.sim.spec import presets
from haltere.sim.spec.build import choose_build
from haltere.sim.spec.scenario import DRAWN_START_UTC, OrbitTruth, Scenario, Truth
from haltere.sim.spec.space_weather import SpaceWeather, space_weather

DEFAULT_PRESET = "snuglite"
_SET_BY_A_TLE = ("altitude_km", "inclination_deg", "node_time_h", "phase_deg")


def scenario_text(source: str | Path) -> str:
    name = str(source)
    is_file = isinstance(source, Path) or Path(name).suffix or Path(name).is_file() or "/" in name
    return read_text(name, config_file.MAX_BYTES) if is_file else presets.text(name)


def load_scenario(source: str | Path = DEFAULT_PRESET, overrides: Iterable[str] = ()) -> Scenario:
    """`source` is a preset's name or a TOML file, and `overrides` are KEY=VALUE texts."""
    name = str(source)
    document = config_file.parse(scenario_text(source), name)
    config_file.override(document, overrides)
    spacecraft = config_file.spacecraft_of(document, name)
    table = _keys_of(document).get(config_file.SCENARIO_TABLE, {})
    with concerning(name):
        truth = convert(_dates_at_midnight(table), Truth, config_file.SCENARIO_TABLE)
        if tle := truth.orbit.tle or spacecraft.orbit.tle:
            truth = replace(truth, orbit=_orbit_of(tle, truth.orbit))
        choose_build(truth.build or (), truth.effects)
        weather = _weather_of(truth, Path(name).parent)
        if truth.follow_passes and (spacecraft.lab or not spacecraft.stations):
            raise InputError("scenario.follow_passes: needs a [[stations]] table and an orbit")
        if truth.air_bearing and not spacecraft.lab:
            raise InputError("scenario.air_bearing: needs a [lab] table")
        for index, fault in enumerate(truth.faults):
            check_fault(fault, spacecraft, f"scenario.faults[{index}]")
    return Scenario(spacecraft, truth, weather, tuple(_overruled_keys(table, truth)))


def _weather_of(truth: Truth, folder: Path) -> SpaceWeather:
    with concerning("scenario.solar_activity"):
        weather = space_weather(truth.solar_activity, folder)
        start_utc = truth.orbit.start_utc()
        for utc in (start_utc,) if start_utc else DRAWN_START_UTC:
            weather.require_cover(utc)
    return weather


def _overruled_keys(table: object, truth: Truth) -> Iterator[str]:
    given = _keys_of(table)
    if truth.orbit.tle and (ignored := [key for key in _SET_BY_A_TLE if key in _keys_of(given.get("orbit"))]):
        yield (
            f"the orbit is the TLE's, {truth.orbit.altitude_km:.0f} km high at the start, so "
            f"scenario.orbit.{' and '.join(ignored)} cannot apply; delete one or the other"
        )
    if truth.air_density_kg_m3 is not None and truth.solar_activity not in ("mean", "reference"):
        yield "scenario.air_density_kg_m3 sets the air's mean density, whatever scenario.solar_activity says"


def _keys_of(table: object) -> dict[str, object]:
    return {key.lower(): value for key, value in table.items()} if isinstance(table, dict) else {}


def _orbit_of(text: str, given: OrbitTruth) -> OrbitTruth:
    try:
        tle = Tle(text)
        utc = given.start_utc() or tle.epoch_utc
        state_N = tle.state_N(utc)
        if state_N is None or not 200e3 < norm(state_N[0]) - EARTH_RADIUS_M < 2000e3:
            raise InputError("at the start it is not between 200 and 2000 km high")
        return OrbitTruth(
            altitude_km=(norm(state_N[0]) - EARTH_RADIUS_M) / 1e3,
            inclination_deg=math.degrees(angle_between(cross(*state_N), (0.0, 0.0, 1.0))),
            start=datetime.fromtimestamp(round(utc), UTC),
            tle=text,
        )
    except ValueError as error:
        raise InputError(f"{'scenario.' if given.tle else ''}orbit.tle: {error}") from None


def _dates_at_midnight(value: object) -> object:
    if isinstance(value, dict):
        return {key: _dates_at_midnight(item) for key, item in value.items()}
    return datetime.combine(value, time()) if type(value) is date else value
