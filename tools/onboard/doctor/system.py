"""Whether Linux is set up as flight needs it: ports, watchdog, state folder and GPIO lines."""

import re
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from haltere.fsw.config.slots import slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.state import check_state_folder

_PI_WATCHDOG_LIMIT_S = 15.0
_SECONDS_IN = {"us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
_DROP_IN = "run `haltere install`"


def check_system(spacecraft: Spacecraft, state: Path, root: Path = Path("/")) -> Iterator[Check]:
    yield from check_port_names(spacecraft, root)
    yield check_state_folder(state, root)
    yield check_watchdog(_systemd_watchdog(), "Raspberry Pi" in _text(root / "proc/device-tree/model"))
    if spacecraft.power and spacecraft.power.part == "gpio":
        yield check_released_lines(root)


def check_port_names(spacecraft: Spacecraft, root: Path) -> Iterator[Check]:
    """A Pi's further UARTs changed their names with kernel 6.1."""
    ports = {f"{slot.key}.port": slot.table.port for slot in slots(spacecraft) if hasattr(slot.table, "port")}
    present = ", ".join(sorted(f"/dev/{path.name}" for path in root.glob("dev/ttyAMA*"))) or "none"
    for key, port in ({"link.port": spacecraft.link.port} | ports).items():
        if re.fullmatch(r"/dev/ttyAMA\d+", port) and not (root / port.lstrip("/")).exists():
            naming = "uart3 is /dev/ttyAMA3 from kernel 6.1; before that they were numbered in turn from ttyAMA1"
            yield Check(key, "fail", f"there is no {port}; this board has {present}. On a Pi, {naming}")


def check_watchdog(setting: str | None, is_pi: bool) -> Check:
    """`setting` is systemd's RuntimeWatchdogUSec, such as "1min 30s"."""
    if setting is None:
        return Check("watchdog", "warn", "systemd does not answer; without it, give `haltere fly` a --watchdog")
    terms = re.findall(r"([\d.]+)(us|ms|min|s|h)", setting)
    seconds = sum(float(number) * _SECONDS_IN[unit] for number, unit in terms)
    if not seconds:
        return Check("watchdog", "warn", f"the hardware watchdog is off, so a hung kernel stays hung; {_DROP_IN}")
    if is_pi and seconds > _PI_WATCHDOG_LIMIT_S:
        cause = "beyond a Pi's hardware limit of 15 s; Raspberry Pi OS has a drop-in of its own that beats system.conf"
        return Check("watchdog", "warn", f"set to {seconds:g} s, {cause}; {_DROP_IN}", {"seconds": seconds})
    return Check("watchdog", "pass", f"systemd feeds the hardware watchdog, set to {seconds:g} s", {"seconds": seconds})


def check_released_lines(root: Path) -> Check:
    """Raspberry Pi kernels go on driving a line after the process that held it has died."""
    for path in sorted(root.glob("sys/module/*/parameters/persist_gpio_outputs")):
        if _text(path).strip() in ("Y", "1"):
            cause = "the kernel keeps a line on after flight dies, which would leave a burn wire on"
            return Check("gpio lines", "fail", f"{cause}; add {path.parts[-3]}.persist_gpio_outputs=n to cmdline.txt")
    return Check("gpio lines", "pass", "the kernel is not set to keep released lines; each needs a resistor to off")


def _systemd_watchdog() -> str | None:
    command = ["systemctl", "show", "--property=RuntimeWatchdogUSec", "--value"]
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(command, capture_output=True, text=True, timeout=5, check=True).stdout.strip()
    return None


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace")
    return ""
