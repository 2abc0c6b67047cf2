"""Parts that exist only in the simulator, described by datasheet figures. Noise and drift are in the device's table."""

from haltere.drivers.parts.part import Part
from haltere.fsw.config.slots import all_roles

_SETTINGS = {role.name: role.generic for role in all_roles() if not role.only_part}
PARTS = tuple(
    Part(role, "generic", None, settings=settings, set_up="simulator only") for role, settings in _SETTINGS.items()
)
