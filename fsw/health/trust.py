"""All that health tells the rest of flight."""

from typing import Any

from msgspec import Struct

from haltere.fsw.events import Finding


class Trust(Struct, frozen=True):
    findings: tuple[Finding, ...] = ()
    mend: dict[str, Any] = {}  # the parameters that map back what is miswired, by the keys that `set` takes
    left_out: tuple[str, ...] = ()  # by the names of `estimator.excluded`
    doubt: str | None = None  # why no attitude may be vouched for
    misleading: bool = False  # the readings are known to be misread, so that no attitude may be steered by either
    orbit_doubted: bool = False  # another source of the orbit should be tried
    time_slipped: bool = False  # by a minute or two: the attitude is a few degrees worse for it
    try_coils: tuple[int, ...] = ()  # doubt asks for evidence: these should rock the body
    try_wheels: bool = False
