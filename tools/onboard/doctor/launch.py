"""The list that comes before launch. It touches no device, and changes nothing."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

from haltere.drivers.linux.key_file import read_key, spare_paths
from haltere.fsw.config.operations import OperationsConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.link.keyring import fingerprint
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.state import as_flight_would
from haltere.tools.onboard.install.layout import FLIGHT_UNIT, KEY, UNITS, under
from haltere.tools.onboard.launcher.checks import unlike_listing
from haltere.tools.onboard.launcher.software import PACKAGE, RUNNING_HOME, read_tree, version_of


def check_file(spacecraft: Spacecraft) -> Iterator[Check]:
    """Recovery falls back to the file, so it must be fit to fly as it stands."""
    operations = spacecraft.operations
    usual_s = OperationsConfig().quiet_s
    if operations.quiet_s < usual_s:
        cause = f"operations.quiet_s is {operations.quiet_s:g}, and launch rules ask for {usual_s:g} or more"
        yield Check("quiet time", "fail", cause)
    else:
        waits = f"{operations.quiet_s:g} s, and {max(operations.quiet_s, operations.radio_quiet_s):g} s for the radio"
        yield Check("quiet time", "pass", f"{waits}; the CubeSat standard asks for 1800 and 2700")
    if spacecraft.power and spacecraft.power.outputs.antenna is not None:
        if operations.antenna_attempts:
            yield Check("antenna", "pass", f"is burnt unprompted, {operations.antenna_attempts} times at first")
        else:
            yield Check("antenna", "fail", "operations.antenna_attempts is 0, so only a command could release it")
    if spacecraft.link.has_own_callsign:
        yield Check("call sign", "pass", spacecraft.link.callsign)
    else:
        yield Check("call sign", "fail", "link.callsign is not your own, so the satellite would never transmit")
    if spacecraft.lab:
        yield Check("orbit", "fail", "the file has a [lab] table, which switches navigation and recovery off")
    elif spacecraft.orbit.tle:
        yield Check("orbit", "pass", "the file has a TLE")
    else:
        yield Check("orbit", "warn", "orbit.tle has no predicted TLE, so there is no orbit until a fix or an upload")


def check_state_is_empty(state: Path) -> Check:
    try:
        names = sorted(path.name for path in state.iterdir() if path.name != "lost+found")
    except OSError as error:
        return Check("empty state", "fail", f"{state}: {error.strerror}")
    if not names:
        return Check("empty state", "pass", "the quiet time and the antenna's burns are all still to come")
    cause = "the quiet time and burns that testing used up would stay used up"
    advice = "copy into the file any parameters that you set by command, stop flight, and empty the folder"
    return Check("empty state", "fail", f"{state} holds {', '.join(names[:4])}, so {cause}; {advice}")


def check_keys(key: Path, state: Path) -> Iterator[Check]:
    with as_flight_would(key == KEY):
        paths = [key, *filter(os.path.lexists, spare_paths(key))]
        try:
            prints = [fingerprint(read_key(path)) for path in paths]
        except InputError as error:
            problem = f"{error}. `haltere install` makes missing keys, and gives them to flight's user"
        else:
            problem = ""
    if problem:
        yield Check("keys", "fail", problem)
        return
    if state.is_dir() and min(path.stat().st_mtime for path in paths) < state.stat().st_mtime:
        risk = "if they were used in testing, commands recorded then can be replayed, so make new ones"
        yield Check("keys", "warn", f"are older than the state folder's last change; {risk}")
    else:
        yield Check("keys", "pass", f"new since the state was emptied; keep two copies of {', '.join(prints)}")
    if len(set(prints)) > 1:
        yield Check("spare keys", "pass", f"{len(set(prints)) - 1} beside {key}")
    else:
        yield Check("spare keys", "warn", f"there is no {spare_paths(key)[0]}, and none can be added safely in orbit")


def check_service(root: Path) -> Check:
    link = under(root, UNITS / "multi-user.target.wants" / FLIGHT_UNIT.name)
    unit = under(root, FLIGHT_UNIT)
    if not (link.is_symlink() and unit.is_file()):
        return Check("service", "fail", "flight would not start at boot; run `haltere install`")
    if root == Path("/"):
        shown = subprocess.run(["systemctl", "is-active", unit.name], capture_output=True, text=True, check=False)
        if shown.stdout.strip() not in ("inactive", "failed"):
            return Check("service", "fail", "flight is running, and uses up its quiet time; `systemctl stop haltere`")
    return Check("service", "pass", "flight is stopped, and starts at the next boot")


def check_software() -> Check:
    """An update is a difference from the wheel in your archive, so the board must hold exactly that wheel."""
    listing = next(RUNNING_HOME.glob(f"{PACKAGE}-*.dist-info/RECORD"), None)
    if listing is None:
        return Check("software", "warn", "runs from a checkout; install a wheel, and archive it for later updates")
    tree = read_tree(RUNNING_HOME / PACKAGE)
    if changed := unlike_listing(tree, listing):
        return Check("software", "fail", f"differs from its wheel in {', '.join(changed[:4])}; install the wheel again")
    return Check("software", "pass", f"version {version_of(tree)}, as in its wheel; archive that for later updates")
