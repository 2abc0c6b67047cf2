"""What a way of being wrong consists of. `catalogue.py` lists those that each part has."""

import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from msgspec import Struct

from haltere.fsw.events import FindingKind
from haltere.fsw.geometry.vectors import Array

# The evidence that a fault must gather to draw level with a sound part. All evidence is in natural logarithms of odds.
COMMON = 6.0
RARE = 8.0
VAGUE = 12.0  # for a fault that foretells nothing, and so can never be refuted


class Claim(Struct, frozen=True):
    parts: tuple[str, ...]
    kind: FindingKind
    text: str


@dataclass(frozen=True, eq=False)
class Fault:
    """One state that a family of parts may be in. With no claims, it is the sound one."""

    wiring: Array  # what the relations compute with; the catalogue says what it means for each family
    claims: frozenset[Claim] = frozenset()
    prior: float = 0.0
    count: int = 1  # of separate mistakes
    breaks: tuple[str, ...] = ()  # the kinds of relation whose outcome it leaves open; "*" is all of them
    mend: Mapping[str, Any] = field(default_factory=dict)  # the parameters that map it back
    left_out: tuple[str, ...] = ()  # what to do without, by the names of `estimator.excluded`

    def leaves_open(self, relation_kind: str) -> bool:
        return "*" in self.breaks or relation_kind in self.breaks


@dataclass(frozen=True, eq=False)
class Family:
    """Parts whose faults exclude one another: one sensor's axes, or all the coils. The sound state comes first."""

    name: str
    faults: tuple[Fault, ...]
    basis: object = None  # what the file says of them. Evidence about them lasts for as long as that does

    @cached_property
    def wirings(self) -> Array:
        return np.array([fault.wiring for fault in self.faults])

    @cached_property
    def checksum(self) -> int:
        texts = [sorted(claim.text for claim in fault.claims) for fault in self.faults]
        return zlib.crc32(repr((self.basis, texts)).encode())

    def has_any(self, parts: Collection[str]) -> bool:
        return any(part in self._parts for part in parts)

    @cached_property
    def _parts(self) -> set[str]:
        return {part for fault in self.faults for claim in fault.claims for part in claim.parts}


def sound(wiring: Array) -> Fault:
    return Fault(wiring, count=0)


def claim(kind: FindingKind, text: str, *parts: str) -> frozenset[Claim]:
    return frozenset([Claim(parts, kind, text)])


def both(first: Fault, second: Fault, wiring: Array) -> Fault:
    """Two faults in one family, which together give this wiring."""
    return Fault(
        wiring,
        first.claims | second.claims,
        first.prior + second.prior,
        count=2,
        mend={**first.mend, **second.mend},
        left_out=first.left_out + second.left_out,
    )
