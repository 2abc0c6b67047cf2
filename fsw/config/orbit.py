"""The orbit to use when no receiver gives one."""

from typing import Annotated

from msgspec import Meta
from msgspec.structs import force_setattr

from haltere.fsw.config import omm
from haltere.fsw.config.elements import Elements
from haltere.fsw.config.table import Table
from haltere.fsw.errors import concerning

ElementsText = Annotated[str, Meta(max_length=10_000)]


class OrbitConfig(Table, frozen=True):
    """The orbit that is used whenever GPS gives none."""

    tle: ElementsText | None = None  # the text of a TLE, or of an OMM in JSON, CSV, XML or KVN

    def __post_init__(self) -> None:
        if self.tle is None:
            return
        with concerning("tle"):
            elements = Elements(self.tle)
        if omm.is_omm(self.tle) or len(self.tle) > 400:
            # Logs and replies carry this text, so only its short form is kept.
            force_setattr(self, "tle", elements.text)
