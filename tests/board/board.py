"""A board that `haltere install` has set up, and its ground station."""

import shutil
import subprocess
import sys
import tarfile
from contextlib import suppress

from haltere import Client, NoReplyError, upload_file
from haltere.drivers.linux.key_file import parse_key
from tests.board.machine import Machine
from tests.board.satellite import BURN_WIRE, FILE, Satellite
from tests.conftest import ROOT

STATE = "/var/lib/haltere"
SITE = "opt/haltere/lib/python3.11/site-packages"
FSTAB_LINE = f"LABEL=haltere {STATE} ext4 noatime,nofail,errors=remount-ro,x-systemd.device-timeout=30 0 2"
# The update is sound until /run/mood tells it otherwise, so that it can be confirmed first.
MOODY = """
import pathlib, time
_step = FlightComputer.step

def _moody_step(self):
    _step(self)
    mood = pathlib.Path("/run/mood")
    match mood.read_text().strip() if mood.exists() else "good":
        case "crashing":
            raise RuntimeError("crashing on purpose")
        case "hanging":
            time.sleep(1e6)
        case "spinning":
            mood.write_text("good")
            while True:
                pass

FlightComputer.step = _moody_step
"""


class GroundRadio:
    def __init__(self, radio):
        self._radio = radio

    def read(self, size):
        return self._radio.take_written()

    def write(self, data):
        self._radio.send_up(data)


def _python(*arguments):
    subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, capture_output=True)


def _stage(folder):
    """Unpacks the wheel here, since pip takes minutes in the guest. Returns it as an archive, and the update."""
    site = folder / "stage" / SITE
    _python("build", "--no-isolation", "--wheel", "-o", folder, ROOT)
    _python("pip", "install", "--no-deps", "--no-index", "--target", site, *folder.glob("*.whl"))
    program = (site / "bin/haltere").rename(folder / "stage/haltere")
    program.write_text("#!/opt/haltere/bin/python\n" + program.read_text().partition("\n")[2])
    with tarfile.open(folder / "stage.tar", "w") as archive:
        for path in site.glob("haltere*"):
            archive.add(path, f"{SITE}/{path.name}")
        archive.add(program, "opt/haltere/bin/haltere")
        archive.add(FILE, "root/satellite.toml")
    mended = shutil.copytree(site / "haltere", folder / "mended/haltere")
    with (mended / "fsw/computer.py").open("a") as file:
        file.write(MOODY)
    _python("haltere", "package", site, mended.parent, "--out", folder / "update.hup")
    return folder / "stage.tar", (folder / "update.hup").read_bytes()


class Board:
    def __init__(self, image, folder):
        archive, self._update = _stage(folder)
        self._disk = folder / "state.img"
        subprocess.run(
            ["/sbin/mke2fs", "-q", "-t", "ext4", "-b", "4096", "-L", "haltere", self._disk, "64M"],
            check=True,
            capture_output=True,
        )
        self.satellite = Satellite()
        self.machine = Machine(image, folder, [self._disk, archive], self.satellite)
        self.shell = self.machine.shell
        self._first_disk = self._disk.read_bytes()
        self.is_spoilt = False  # by a test, in its disk or its mood
        self.ground = None
        self.said = {}  # what the steps of the install printed

    def install(self):
        """As the manual says, in its order. The root file system is read-only afterwards."""
        self.shell("mount -o remount,rw /; tar -xf /dev/vdc -C / --no-same-owner --warning=no-timestamp")
        self.said["install"] = self.shell("/opt/haltere/bin/haltere install --config /root/satellite.toml")
        self.shell(f"echo {FSTAB_LINE} >> /etc/fstab; mount -o remount,ro /; systemctl daemon-reload")
        self.shell("systemctl start var-lib-haltere.mount haltere-owner.service")
        self.said["doctor"] = self.shell("haltere doctor --launch --json", check=False)
        key = parse_key(self.shell("cat /etc/haltere/key"), "key")
        self.ground = Client(GroundRadio(self.satellite.radio), key, clock=self.machine, timeout_s=10.0)
        self.shell("systemctl start haltere")
        self.regain_control()

    def regain_control(self, within_s=120.0, since_t=None, until=lambda status: True):
        """Waits for a flight that has started since `since_t`, and whose devices work. Returns its status."""
        end = self.satellite.t + within_s
        status = None
        while self.satellite.t < end:
            with suppress(NoReplyError):
                status = self.ground.run("status")
                is_new = since_t is None or status.uptime_s < self.satellite.t - since_t
                works = all(each.state == "ok" for each in status.devices if each.name != "gps")
                if is_new and works and until(status):
                    return status
                self.machine.sleep(2.0)
        raise AssertionError(f"no control in {within_s:g} s. {status}")

    def software(self):
        return next(each for each in self.ground.run("versions") if each.subject == "software")

    def try_update(self):
        """Returns when the trial was asked for."""
        upload_file(self.ground, "update.hup", self._update)
        began_t = self.satellite.t
        self.ground.timeout_s = 60.0
        try:
            self.ground.run("try-software", "update.hup")
        finally:
            self.ground.timeout_s = 10.0
        return began_t

    def set_mood(self, mood):
        self.is_spoilt |= mood != "spinning"  # which passes by itself
        self.shell(f"echo {mood} > /run/mood; chmod a+w /run/mood")

    def light_the_burn_wire(self):
        self.ground.run("arm", "antenna")
        self.ground.run("fire", "antenna")
        self.machine.wait_for(lambda: BURN_WIRE in self.satellite.on_since, 5.0, "lighting the burn wire")

    def await_a_pulse(self):
        """Returns as a coil comes on, which leaves most of a second to strike in."""
        for wanted in (False, True):
            self.machine.wait_for(lambda wanted=wanted: self.satellite.any_coil_is_on == wanted, 60.0, "a pulse")

    def copy_disk(self):
        self.shell("sync")
        return self._disk.read_bytes()

    def swap_disk(self, content):
        self.shell("rm -f /run/mood; systemctl stop haltere.service var-lib-haltere.mount")
        self._disk.write_bytes(content)
        self.is_spoilt = False
        self.shell("blockdev --flushbufs /dev/vdb; systemctl start haltere")
        self.regain_control()

    def return_to_the_original(self):
        if self.is_spoilt or self.software().running != "original":
            self.swap_disk(self._first_disk)
