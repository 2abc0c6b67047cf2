"""A fault, as a scenario describes it."""

import re
from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import force_setattr

from haltere.fsw.config.table import NonNegative, Positive, Table, require
from haltere.fsw.geometry.vectors import Vec


class Fault(Table, frozen=True):
    """One fault. What it needs beyond `kind` depends on the kind."""

    kind: Annotated[str, Meta(max_length=40)]  # what goes wrong
    at_s: NonNegative = 0.0  # when it starts
    duration_s: Positive | None = None  # left out: for good
    device: Annotated[str, Meta(max_length=80)] = ""  # what it happens to
    value: float | None = None  # its size
    vector: Vec | None = None  # its size on each axis
    axis: Literal["x", "y", "z", "xy", "xz", "yz"] | None = None  # of the sensor itself; a pair where two are swapped
    every_s: Annotated[float, Meta(ge=10)] | None = None  # it comes again at this interval
    cleared_by: Literal["restart", "reboot", "power"] | None = None  # the least that ends it
    other: Annotated[str, Meta(max_length=80)] | None = None  # the device that it has changed places with
    reads: Annotated[str, Meta(max_length=40)] | None = None  # the axes that x, y and z really read, as "y, -x, z"

    def __post_init__(self) -> None:
        force_setattr(self, "kind", "_".join(self.kind.lower().replace("-", " ").split()))
        if self.reads is not None:
            parts = re.findall(r"[+-]?[^\s,+-]", self.reads.lower())
            each_once = sorted(part[-1] for part in parts) == list("xyz")
            require(each_once, "reads", 'must name x, y and z once each, with their signs, such as "y, -x, z"')
            force_setattr(self, "reads", ",".join(part.removeprefix("+") for part in parts))

    def __str__(self) -> str:
        kind, other, reads = self.kind.replace("_", " "), self.other, self.reads
        return " ".join(
            filter(None, (self.device, self.axis, kind, other and f"with {other}", reads and f"as {reads}"))
        )

    @property
    def axes(self) -> list[int]:
        return ["xyz".index(letter) for letter in self.axis or ""]

    @property
    def signed_axes(self) -> list[tuple[int, float]]:
        """For each output in `reads`, the axis that it reads and the sign."""
        return [("xyz".index(part[-1]), -1.0 if "-" in part else 1.0) for part in (self.reads or "x,y,z").split(",")]
