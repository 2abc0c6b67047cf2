"""All that the determination carries from cycle to cycle, as a flight log stores it."""

import msgspec
import numpy as np
from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.estimation.convergence import Progress
from haltere.fsw.estimation.ekf import Ekf
from haltere.fsw.estimation.learnt import Learnt
from haltere.fsw.estimation.pooling import Pool
from haltere.fsw.estimation.sources.source import SourceStatus
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.health.keeping import Kept
from haltere.fsw.sensing.sensing import SensingMemory

VERSION = 4
OLDEST_USABLE = 4  # those before it are of another filter
_STORED = "<f8"


class Heading(Struct):
    """What the snapshots of every version hold."""

    version: int
    boom_out: bool


class Snapshot(Heading):
    blocks: list[tuple[str, int]]
    q_BN: Quat
    arrays: list[bytes]
    progress: Progress
    statuses: dict[str, SourceStatus]
    memories: list[list[float]]
    sensing: list[SensingMemory]  # as the file describes the parts, and then as health does if that differs
    health: Kept
    learnt: Learnt
    pool: Pool


def read_heading(data: bytes) -> Heading:
    try:
        return msgspec.msgpack.decode(data, type=Heading)
    except msgspec.DecodeError as error:
        raise InputError(f"the filter's snapshot is damaged: {error}") from None


def read_snapshot(data: bytes) -> Snapshot:
    try:
        return msgspec.msgpack.decode(data, type=Snapshot)
    except msgspec.DecodeError as error:
        raise InputError(f"the filter's snapshot is damaged: {error}") from None


def blocks_of(ekf: Ekf) -> list[tuple[str, int]]:
    return [(name, len(columns)) for name, columns in ekf.layout.names.items()]


def pack_arrays(ekf: Ekf) -> list[bytes]:
    """The covariance comes last: its upper triangle alone if it is symmetric, and nothing if it is all zero."""
    covariance = ekf.covariance
    if not covariance.any():
        covariance = covariance[:0]
    elif np.array_equal(covariance, covariance.T):
        covariance = covariance[np.triu_indices_from(covariance)]
    return [array.astype(_STORED).tobytes() for array in (*_vectors(ekf), covariance)]


def unpack_arrays(ekf: Ekf, packed: list[bytes]) -> None:
    *vectors, covariance = (np.frombuffer(data, _STORED) for data in packed)
    for ours, theirs in zip(_vectors(ekf), vectors, strict=True):
        ours[:] = theirs
    if covariance.size == ekf.covariance.size:
        ekf.covariance[:] = covariance.reshape(ekf.covariance.shape)
    elif covariance.size:
        upper = np.triu_indices_from(ekf.covariance)
        ekf.covariance[upper] = covariance
        ekf.covariance.T[upper] = covariance


def _vectors(ekf: Ekf) -> tuple[Array, ...]:
    return (ekf.values, ekf.moved, ekf.expected, ekf.widening)
