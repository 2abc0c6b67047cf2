"""A fault, as a scenario describes it."""

from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import force_setattr

from haltere.fsw.config.table import NonNegative, Positive, Table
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

    def __post_init__(self) -> None:
        force_setattr(self, "kind", "_".join(self.kind.lower().replace("-", " ").split()))

    def __str__(self) -> str:
        return " ".join(word for word in (self.device, self.axis, self.kind.replace("_", " ")) if word)

    @property
    def axes(self) -> list[int]:
        return ["xyz".index(letter) for letter in self.axis or ""]
