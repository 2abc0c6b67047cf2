"""Brings down the samples that the spacecraft takes once a minute."""

from collections.abc import Iterable, Iterator

from msgspec import Struct, structs

from haltere.fsw.link.commands.housekeeping import HousekeepingPiece, ReadHousekeeping
from haltere.fsw.storage.housekeeping import Sample, unpack
from haltere.tools.ground.client import Client


class Batch(Struct, frozen=True):
    samples: list[Sample]
    last: int  # give it as `after` to go on from here
    newest: int


def read_housekeeping(client: Client, after: int | None = None) -> Iterator[Batch]:
    """Oldest first, from a day ago or after a sample's number, until none is left."""
    while True:
        piece: HousekeepingPiece = client.send(ReadHousekeeping(after)).data
        yield Batch(unpack(piece.version, piece.data), piece.last, piece.newest)
        if piece.last >= piece.newest:
            return
        after = piece.last


def dated(samples: Iterable[Sample]) -> list[Sample]:
    """A sample from before the clock was set gets its time from a later one of that boot."""
    starts: dict[int, float] = {}
    result = []
    for sample in reversed(list(samples)):
        if sample.utc is not None:
            starts[sample.boot] = sample.utc - sample.uptime_s
        elif sample.boot in starts:
            sample = structs.replace(sample, utc=round(starts[sample.boot] + sample.uptime_s))
        result.append(sample)
    return result[::-1]
