"""Opens what the user named: science files, folders of them, captures of the bulk link, or RINEX."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.link import kiss
from haltere.fsw.storage.science_records import ScienceRecord, decode_records
from haltere.fsw.storage.series import SCIENCE
from haltere.tools.common.orbit_file import read_orbit
from haltere.tools.ground.bulk.assembly import FolderInbox, missing_pieces, read_frames
from haltere.tools.ground.client.copies import PART
from haltere.tools.ground.science.from_records import add_records
from haltere.tools.ground.science.from_rinex import add_rinex
from haltere.tools.ground.science.observations import Band, Observations, Track, gps_minus_utc_s

_MOST_BYTES = 1 << 30


def read_observations(paths: Sequence[Path], tle: Path | None = None) -> Observations:
    observations = Observations()
    records: list[ScienceRecord] = []
    captures = []
    for path in (file for each in paths for file in _files_in(each)):
        with path.open("rb") as file:
            start = file.read(2)
        if SCIENCE.suffix in path.name.lower() or start == b"HS":
            records += _records(path.read_bytes(), str(path))
        elif start.startswith(kiss.FEND) or path.suffix.lower() in (".kiss", ".kss"):
            captures.append(path)
        else:
            add_rinex(observations, path)
    if captures:
        records += _captured_records(captures, observations.warnings)
    if records:
        add_records(observations, records)
    if not (observations.tracks or observations.fields):
        raise InputError(f"{', '.join(map(str, paths))[:200]}: no observations were found")
    observations.tracks = _joined(observations.tracks)
    if tle and not observations.positions_E:
        _place_by_orbit(observations, tle)
    return observations


def _captured_records(captures: list[Path], warnings: list[str]) -> list[ScienceRecord]:
    with TemporaryDirectory(prefix="haltere-") as folder:
        inbox = FolderInbox(Path(folder))
        for path in captures:
            if not inbox.take(read_frames(path)):
                warnings.append(f"{path.name}: has no new frame of the bulk link.")
        science = [copy for copy in inbox.files.values() if copy.path.startswith(f"{SCIENCE.folder}/")]
        if missing := sum(map(missing_pieces, science)):
            warnings.append(f"{missing} frames are missing; `haltere bulk` can ask for them again.")
        return [record for copy in science for record in _records(inbox.copies.file(copy).read_bytes(), copy.path)]


def _files_in(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path}: no such file")
    files = (
        sorted([*path.rglob(f"*{SCIENCE.suffix}"), *path.rglob(f"*{SCIENCE.suffix}.*{PART}")])
        if path.is_dir()
        else [path]
    )
    if not files:
        raise InputError(f"{path}: holds no {SCIENCE.suffix} file; name RINEX files one by one")
    if sum(file.stat().st_size for file in files) > _MOST_BYTES:
        raise InputError(f"{path}: is larger than 1 GiB; take fewer days at a time")
    return files


def _records(data: bytes, name: str) -> list[ScienceRecord]:
    with concerning(name):
        return list(decode_records(data))


def _joined(tracks: list[Track]) -> list[Track]:
    """One track for each signal pair, in order of time and without repeats, so that arcs run on from file to file."""
    alike: dict[tuple[str, ...], list[Track]] = {}
    for track in tracks:
        alike.setdefault((track.receiver, track.satellite, track.first.name, track.second.name), []).append(track)
    return [_join(parts) for parts in alike.values()]


def _join(parts: list[Track]) -> Track:
    times, order = np.unique(np.concatenate([part.times for part in parts]), return_index=True)

    def band(bands: list[Band]) -> Band:
        strengths = [each.strength_db_hz for each in bands if each.strength_db_hz is not None]
        return replace(
            bands[0],
            code_m=np.concatenate([each.code_m for each in bands])[order],
            phase_cycles=np.concatenate([each.phase_cycles for each in bands])[order],
            strength_db_hz=np.concatenate(strengths)[order] if len(strengths) == len(bands) else None,
        )

    first, second = band([part.first for part in parts]), band([part.second for part in parts])
    lock_lost = np.concatenate([part.lock_lost for part in parts])[order]
    return replace(parts[0], times=times, first=first, second=second, lock_lost=lock_lost)


def _place_by_orbit(observations: Observations, tle: Path) -> None:
    orbit = read_orbit(tle)
    times = np.unique(np.concatenate([track.times for track in observations.tracks]))
    for time, utc in zip(times.tolist(), (times - gps_minus_utc_s(times)).tolist(), strict=True):
        if (state_N := orbit.state_N(utc)) is None:
            raise InputError(f"{tle}: gives no position at the time of the observations; take elements from that date")
        observations.positions_E[time] = to_earth_fixed(state_N[0], utc)
