"""Observations from a RINEX observation file: for each satellite, the best pair of signals."""

import math
import re
from array import array
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array, vec
from haltere.tools.ground.science.observations import Band, Observations, Track, gps_minus_utc_s
from haltere.tools.ground.science.rinex_epochs import FIELD_CHARS, Epoch, read_epochs
from haltere.tools.ground.science.rinex_header import Header
from haltere.tools.ground.science.rinex_text import rinex_lines

_GROUND_RADII_M = (6.34e6, 6.40e6)
# For each system, its bands in order of choice, by RINEX's band number, in megahertz.
_BANDS_MHZ = {
    "G": {"1": 1575.42, "2": 1227.60, "5": 1176.45},
    "J": {"1": 1575.42, "2": 1227.60, "5": 1176.45, "6": 1278.75},
    "E": {"1": 1575.42, "5": 1176.45, "7": 1207.14, "8": 1191.795, "6": 1278.75},
    "C": {"2": 1561.098, "1": 1575.42, "6": 1268.52, "7": 1207.14, "5": 1176.45, "8": 1191.795},
    "R": {"1": 1602.0, "2": 1246.0},
    "I": {"9": 2492.028, "1": 1575.42, "5": 1176.45},
    "S": {"1": 1575.42, "5": 1176.45},
}
_LEAST_APART_HZ = 30e6  # closer bands, such as BeiDou's B1I and B1C, are delayed nearly alike
_GLONASS_STEP_MHZ = {"1": 0.5625, "2": 0.4375}
_GPS_MINUS_BEIDOU_S = 14.0


class _Signals:
    """The codes and phases of one satellite, for as long as the header says the same of it."""

    def __init__(self, header: Header, satellite: str) -> None:
        self.header, self.satellite = header, satellite
        columns = enumerate(header.columns(satellite))
        self._wanted = [(FIELD_CHARS * index, *column) for index, column in columns if column[0][0] in "CPL"]
        self._times, self._values, self._lock_lost = array("d"), array("d"), bytearray()

    def add(self, epoch: Epoch, record: str) -> None:
        """Raises ValueError, and adds nothing, if a value is cut short or out of its place."""
        values, lock_lost = [], []
        for start, _, factor in self._wanted:
            text = record[start : start + 14]
            if text.strip() and (text[10:11] != "." or not text[13:].isdigit()):
                raise ValueError
            values.append(float(text.strip() or 0) / factor)
            lock_lost.append(epoch.power_failed or record[start + 14 : start + 15] in ("1", "3", "5", "7"))
        self._times.append(epoch.time)
        self._values.extend(values)
        self._lock_lost.extend(lock_lost)

    def track(self, receiver: str) -> Track | None:
        names, times = [name for _, name, _ in self._wanted], np.array(self._times)
        if not (names and len(times)):
            return None
        system = self.header.time_system
        times += gps_minus_utc_s(times) if system in ("GLO", "UTC") else _GPS_MINUS_BEIDOU_S * (system == "BDT")
        columns = dict(zip(names, np.array(self._values).reshape(len(times), -1).T, strict=True))
        lost = dict(zip(names, np.array(self._lock_lost).reshape(len(times), -1).T, strict=True))
        pair = _best_pair(self.satellite[0], columns, self.header.channels.get(self.satellite))
        if pair is None:
            return None
        present = _present(*(columns[name] for code, phase, _ in pair for name in (code, phase)))
        # Counted first, so that a break is not lost with an epoch that lacks one signal.
        breaks = np.cumsum(lost[pair[0][1]] | lost[pair[1][1]])[present]
        first, second = (
            Band(_signal_name(code), frequency_hz, columns[code][present], columns[phase][present])
            for code, phase, frequency_hz in pair
        )
        return Track(receiver, self.satellite, times[present], first, second, np.diff(breaks, prepend=breaks[:1]) > 0)


def add_rinex(observations: Observations, path: Path) -> None:
    damaged: list[int] = []
    gathered = _gather(path, damaged)
    damage = f"left out what is cut short or damaged at line {min(damaged, default=0)}"
    damage += f", and at {len(set(damaged)) - 1} later places" * (len(set(damaged)) > 1)
    if not gathered:
        raise InputError(f"{path}: has a RINEX header but no observations{f'; {damage}' * bool(damaged)}")
    tracks = [track for each in gathered if (track := each.track(each.header.marker or path.name))]
    if not tracks:
        cause = "no satellite has code and phase on two known frequencies"
        raise InputError(f"{path}: {cause}{f'; {damage}' * bool(damaged)}")
    observations.tracks += tracks
    if damaged:
        observations.warnings.append(f"{path.name}: {damage}.")
    if left_out := sorted({each.satellite for each in gathered} - {track.satellite for track in tracks}):
        observations.warnings.append(f"{path.name}: left out, for want of two known frequencies: {' '.join(left_out)}.")
    position_E = gathered[0].header.position_E
    if len(position_E) == 3 and _GROUND_RADII_M[0] < math.hypot(*position_E) < _GROUND_RADII_M[1]:
        observations.station_E = vec(position_E)


def _gather(path: Path, damaged: list[int]) -> list[_Signals]:
    gathered: list[_Signals] = []
    current: dict[str, _Signals] = {}
    header = None
    for epoch in read_epochs(rinex_lines(path), str(path), damaged):
        if epoch.header != header:
            header, current = epoch.header, {}
        for satellite, record in epoch.records:
            if satellite not in current:
                current[satellite] = _Signals(epoch.header, satellite)
                gathered.append(current[satellite])
            try:
                current[satellite].add(epoch, record)
            except ValueError:
                damaged.append(epoch.line)
    return gathered


def _best_pair(
    system: str, columns: dict[str, Array], channel: int | None
) -> tuple[tuple[str, str, float], ...] | None:
    """The code, phase and frequency of each of two bands: the first choice, unless another was seen far more."""

    def count(*signals: tuple[str, str] | tuple[str, str, float]) -> int:
        return int(_present(*(columns[name] for signal in signals for name in signal[:2])).sum())

    if system == "R" and channel is None:
        return None
    bands = []
    for number, megahertz in _BANDS_MHZ.get(system, {}).items():
        if signals := list(_signals(columns, number)):
            offset_mhz = channel * _GLONASS_STEP_MHZ[number] if channel else 0.0
            # One signal for the whole track, or its bias would jump.
            bands.append((*max(signals, key=count), 1e6 * (megahertz + offset_mhz)))
    counts = {pair: count(*pair) for pair in combinations(bands, 2) if abs(pair[0][2] - pair[1][2]) > _LEAST_APART_HZ}
    return next((pair for pair, seen in counts.items() if 2 * seen > max(counts.values())), None)


def _signals(columns: dict[str, Array], band: str) -> Iterator[tuple[str, str]]:
    """Names of code and phase on a band, the precise code first."""
    codes = [name for name in columns if re.fullmatch(rf"[CP]{band}[A-Z]?", name)]
    for code in sorted(codes, key=lambda name: not (name[0] == "P" or name[-1] in "PW")):
        phase = f"L{code[1:]}"
        if phase in columns and _present(columns[code], columns[phase]).any():
            yield code, phase


def _signal_name(code: str) -> str:
    """RINEX 2 does not say how a signal was tracked, so the usual way is assumed."""
    return code[1:] if len(code) == 3 else {"P1": "1P", "P2": "2P", "C1": "1C", "C2": "2C"}.get(code, f"{code[1]}X")


def _present(*columns: Array) -> Any:
    """RINEX leaves a missing value blank, or writes zero."""
    return np.all(np.array(columns) != 0.0, axis=0)
