"""Whether flight's own user can keep its state, and read its keys."""

import os
import pwd
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from haltere.drivers.linux.mounts import volatile_reason
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.install.layout import STATE, USER


@contextmanager
def as_flight_would(installed: bool) -> Iterator[str]:
    """Root may do anything, so on an installed board it stands down to flight's user. Yields the name in force."""
    flight = next((user for user in pwd.getpwall() if user.pw_name == USER), None)
    if not (installed and flight and os.geteuid() == 0):
        yield "this user"
        return
    os.setegid(flight.pw_gid)
    os.seteuid(flight.pw_uid)
    try:
        yield f"the user {USER}"
    finally:
        os.seteuid(0)
        os.setegid(os.getgid())


def check_state_folder(state: Path, root: Path) -> Check:
    """Only a write shows that a disk can be written: one that has failed may still be listed as writable."""
    if reason := volatile_reason(state, root / "proc/self/mounts"):
        return Check("state folder", "fail", reason)
    if not state.exists():
        return Check("state folder", "warn", f"{state} does not exist yet; if flight uses another, give it as --state")
    with as_flight_would(state == STATE) as user:
        try:
            with tempfile.TemporaryFile(dir=state, buffering=0) as file:
                file.write(bytes(4096))
                os.fsync(file.fileno())
        except OSError as error:
            advice = "; run the doctor with sudo, and if that fails too, `haltere install` again"
            cause = f"{error.strerror}{advice if isinstance(error, PermissionError) else ''}"
            return Check("state folder", "fail", f"{user} cannot write in {state}: {cause}")
    return Check("state folder", "pass", f"{state} takes a write from {user}, and outlives a reboot")
