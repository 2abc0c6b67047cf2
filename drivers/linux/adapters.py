"""Finds an I2C adapter by something that lasts, since USB adapters are numbered anew at each boot."""

from contextlib import suppress
from pathlib import Path

from haltere.fsw.errors import BusError

_ADAPTERS = Path("/sys/class/i2c-dev")


def device_file(bus: int | str) -> str:
    """`bus` is a number, a path in /dev, the folder in /sys of the adapter or its USB port, or part of its name."""
    if isinstance(bus, int) or bus.isdecimal():
        return f"/dev/i2c-{bus}"
    if bus.startswith("/dev/"):
        return bus
    names = {}
    with suppress(OSError):
        names = {folder: (folder / "name").read_text().strip() for folder in sorted(_ADAPTERS.iterdir())}
    if bus.startswith("/"):
        matches = [folder for folder in names if folder.resolve().is_relative_to(Path(bus).resolve())]
    else:
        matches = [folder for folder, name in names.items() if bus.lower() in name.lower()]
    if len(matches) == 1:
        return f"/dev/{matches[0].name}"
    present = "; ".join(f"{folder.name}, {name}" for folder, name in names.items()) or "none; run `modprobe i2c-dev`"
    problem = "fits several adapters; give the path of its USB port in /sys" if matches else "is no I2C adapter here"
    raise BusError(f"{bus!r} {problem}. There are: {present}")
