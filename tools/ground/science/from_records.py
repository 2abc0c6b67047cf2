"""Observations from Haltere's own science records."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from haltere.fsw.config.roles.ranges import L1_HZ, L2_HZ, SatelliteRanges, Signal
from haltere.fsw.storage.science_records import FieldRecord, ScienceRecord, unpack_ranges
from haltere.tools.ground.science.observations import GPS_EPOCH, Band, Observations, Track, gps_minus_utc_s

_LOCK_ROUNDING_S = 1.5


def add_records(observations: Observations, records: Iterable[ScienceRecord]) -> None:
    """Records may come in any order, and more than once."""
    seen: dict[tuple[str, int, bool], dict[float, SatelliteRanges]] = defaultdict(dict)
    fields: dict[int, FieldRecord] = {}
    positions_m: dict[int, tuple[int, int, int]] = {}
    for record in records:
        positions_m[record.stamp.utc_ms] = record.stamp.position_m
        if isinstance(record, FieldRecord):
            fields[record.stamp.utc_ms] = record
            continue
        epoch = unpack_ranges(record)
        for satellite in epoch.satellites:
            seen[record.receiver, satellite.prn, satellite.l2_is_civil][GPS_EPOCH + epoch.gps_s] = satellite
    utc = np.array(list(positions_m)) / 1e3
    observations.positions_E |= dict(zip((utc + gps_minus_utc_s(utc)).tolist(), positions_m.values(), strict=True))
    observations.fields += [fields[utc_ms] for utc_ms in sorted(fields)]
    observations.tracks += [_track(*key, by_time) for key, by_time in sorted(seen.items())]


def _track(receiver: str, prn: int, l2_is_civil: bool, by_time: dict[float, SatelliteRanges]) -> Track:
    times = np.array(sorted(by_time))
    ranges = [by_time[time] for time in times]
    locks_s = np.array([(each.l1.lock_s, each.l2.lock_s) for each in ranges])
    # A lock time that has grown by less than the time that has passed has started again.
    restarted = (np.diff(locks_s, axis=0) < np.diff(times)[:, None] - _LOCK_ROUNDING_S).any(axis=1)
    first = _band("1C", L1_HZ, [each.l1 for each in ranges])
    second = _band("2S" if l2_is_civil else "2W", L2_HZ, [each.l2 for each in ranges])
    return Track(receiver, f"G{prn:02d}", times, first, second, np.concatenate([[False], restarted]))


def _band(name: str, frequency_hz: float, signals: list[Signal]) -> Band:
    code_m, phase_cycles, strength = np.array([(s.code_m, s.phase_cycles, s.strength_db_hz) for s in signals]).T
    return Band(name, frequency_hz, code_m, phase_cycles, strength)
