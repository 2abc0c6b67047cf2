"""Seeded sequences of faults and commands. Once the faults stop, the ground regains control, and nothing that was
acknowledged as stored is lost. A failure prints its seed and its steps.
"""

import hashlib
import itertools
import random
import shutil
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import pytest

from haltere.fsw.errors import HaltereError
from haltere.fsw.link.command_text import parse_command
from haltere.fsw.link.keyring import fingerprint
from haltere.tools.ground.client import Client, NoReplyError, RefusedError, download_file, upload_file
from haltere.tools.onboard.launcher import software
from haltere.tools.onboard.launcher.slot import Slot
from haltere.tools.onboard.repair import package
from tests.flying import LossyPort
from tests.tools.onboard.mishaps.satellite import Satellite, spacecraft_file, tree_of

STEPS = 25
SUBJECTS = ("software", "spacecraft")
# Three versions of each make nine mixes, and the ladder returns to the originals after each.
LONGEST_RECOVERY_S = 20 * 1100


class Mission:
    """Each public method is one kind of step."""

    def __init__(self, satellite, draw):
        self._satellite = satellite
        self._draw = draw
        self._port = LossyPort(satellite.ground)
        self._key = 0
        self._client = self._new_client()
        self._serial = 0
        # What has been acknowledged as stored.
        self._scheduled = set()
        self._retired = set()
        self._files = {}
        self._confirmed = {}
        self._saved = [{}]  # and whatever may have been saved since

    def wait(self):
        self._satellite.sleep(self._draw.choice([3, 20, 130, 130, 1000]))

    def reset(self):
        for _ in range(self._draw.choice([1, 1, 1, 7])):
            self._satellite.end(self._draw.choice(["process", "reboot"]), self._draw.choice(["", "ended by a crash"]))
            self._satellite.sleep(self._draw.uniform(1, 15))

    def cut_the_power_soon(self):
        self._satellite.disk.writes_left = self._draw.randint(1, 40)

    def change_the_disk(self):
        self._satellite.disk.condition = self._draw.choice(["full", "read-only", "failing", *4 * ["sound"]])

    def lose_frames(self):
        share, directions = self._draw.choice([(0.0, ""), (0.0, ""), (0.3, "up down"), (0.8, "up"), (0.8, "down")])
        self._port.lose = lambda direction: direction in directions and self._draw.random() < share

    def flip_a_bit(self):
        satellite = self._satellite
        patterns = ("state-?", "s*/record*", "s*/????????????/**/*", "uploads/*", "software/state-of-*")
        kinds = [satellite.files_with_a_whole_twin(), *(sorted(satellite.state.glob(each)) for each in patterns)]
        path = self._draw.choice(self._draw.choice(kinds) or [None])
        if path:
            satellite.disk.flip_a_bit(path)
            self._files.pop(path.name, None)
        return path

    def update(self):
        subject, name = self._draw.choice(SUBJECTS), self._new_name()
        self._draw.choice([self._satellite.crashing, self._satellite.deaf, *(set() for _ in range(6))]).add(name)
        is_software = subject == "software"
        content = package.encode(package.difference({}, tree_of(name))) if is_software else spacecraft_file(name)
        if self._upload(name, content) and self._send(f"try-{subject}", name, 2):
            self._satellite.sleep(15)
            if self._draw.random() < 0.8:
                self.confirm()
        return subject, name

    def confirm(self):
        before, self._confirmed = self._confirmed, {}
        if reply := self._send("confirm"):
            subject, version, *_ = reply.data.split()
            self._confirmed = before | {subject: version}

    def roll_back(self):
        subject = self._draw.choice(SUBJECTS)
        self._confirmed.pop(subject, None)
        self._send("roll-back", subject)

    def let_an_update_go_bad(self):
        if self._serial:
            bad = self._draw.choice([self._satellite.crashing, self._satellite.deaf])
            bad.add(f"item{self._draw.randint(1, self._serial)}")

    def change_the_key(self):
        old = fingerprint(self._satellite.keys[self._key])
        if self._key + 1 < len(self._satellite.keys):
            self._key += 1
            self._client = self._new_client()
            if (reply := self._send("retire-key", old)) and reply.stored:
                self._retired.add(old)

    def schedule(self):
        """The ladder cancels every other time-tagged command."""
        self._serial += 1
        if (reply := self._send("schedule", f"{2040 + self._serial}-01-01", "resume")) and reply.stored:
            self._scheduled.add(reply.data)

    def set_a_parameter(self):
        key, values = self._draw.choice([("operations.key_up_s", [0.05, 0.4]), ("link.simple_beacon_s", [20, 30])])
        self._send("set", key, self._draw.choice(values))

    def save(self):
        """What it saves is whatever is in force when it arrives, so the test looks."""
        self._satellite.saved.clear()
        reply = self._send("save")
        seen = list(self._satellite.saved)
        self._saved = seen[-1:] if reply and reply.stored else self._saved + seen

    def send_a_file(self):
        self._upload(self._new_name(), self._draw.randbytes(300))

    def give_an_order(self):
        orders = ["restart", "reboot", "silence 0.1", "silence forever", "resume", "revert", "ping"]
        self._send(*(order := self._draw.choice(orders)).split())
        return order

    def _stop_the_faults(self):
        satellite = self._satellite
        satellite.disk.writes_left = None
        self._port.lose = lambda direction: False
        if satellite.disk.condition != "sound" and satellite.has_whole_key(self._key) and self._draw.random() < 0.5:
            self._regain_control()  # a disk may never mend
        satellite.disk.condition = "sound"
        if self._draw.random() < 0.5:
            satellite.end("reboot")
        for subject in SUBJECTS:
            # The original may be the broken one, if a whole update that works is there to take its place.
            if self._draw.random() < 0.3 and not self._is_on_trial(subject) and self._has_sound_update(subject):
                satellite.deaf.add("launched software" if subject == "software" else "launched file")

    def _is_on_trial(self, subject):
        return self._slot(subject).read().trial is not None

    def _slot(self, subject):
        return Slot(self._satellite.state / subject, self._satellite.memories[SUBJECTS.index(subject)])

    def _has_sound_update(self, subject):
        satellite = self._satellite
        slot = self._slot(subject)
        sound = {f"item{each + 1}" for each in range(self._serial)} - satellite.deaf - satellite.crashing
        for name, version in itertools.product(sound, slot.read().confirmed):
            if subject == "software":
                tree = software.read_tree(slot.folder / version / software.PACKAGE)
                is_it = tree == tree_of(name) and software.version_of(tree) == version
            else:
                content = (slot.folder / version / "spacecraft.toml").read_bytes()
                is_it = content == spacecraft_file(name) and hashlib.sha256(content).hexdigest().startswith(version)
            if is_it:
                return True
        return False

    def _regain_control(self):
        """The ground calls every few minutes, and knows no more than to lift a silence."""
        satellite = self._satellite
        deadline = satellite.monotonic() + LONGEST_RECOVERY_S
        is_disk_bad = satellite.disk.condition != "sound"
        in_a_row = 0
        while in_a_row < 3:
            assert satellite.monotonic() < deadline, "the ground never regained control"
            reply = self._send("resume")
            is_settled = reply and (is_disk_bad or (reply.stored and not any(map(self._is_on_trial, SUBJECTS))))
            in_a_row = in_a_row + 1 if is_settled else 0
            satellite.sleep(15 if reply else 150)

    def _check_what_was_stored(self, scratch):
        client, satellite = self._client, self._satellite
        assert self._scheduled <= set(client.run("list-schedule"))
        assert self._retired <= {key.fingerprint for key in client.run("list-keys") if key.state == "retired"}
        assert satellite.saved[-1] in self._saved, (satellite.saved[-1], self._saved[:1])
        for subject, version in self._confirmed.items():
            assert version in Slot(satellite.state / subject).read().confirmed
        for name, content in self._files.items():
            assert download_file(client, f"uploads/{name}", scratch).read_bytes() == content

    def _new_client(self):
        return Client(self._port, self._satellite.keys[self._key], clock=self._satellite)

    def _new_name(self):
        self._serial += 1
        return f"item{self._serial}"

    def _send(self, *words):
        with suppress(NoReplyError, RefusedError):
            return self._client.send(parse_command(list(map(str, words))))

    def _upload(self, name, content):
        with suppress(HaltereError):
            upload_file(self._client, name, content)
            self._files[name] = content
            return True


KINDS = [name for name in vars(Mission) if not name.startswith("_")] + ["update", "update", "flip_a_bit", "reset"]


def fly_sequence(seed):
    draw = random.Random(seed)
    steps = []
    folder = Path(tempfile.mkdtemp(dir="/dev/shm" if Path("/dev/shm").is_dir() else None))
    try:
        with pytest.MonkeyPatch.context() as patch, closing(Satellite(folder, draw, patch)) as satellite:
            mission = Mission(satellite, draw)
            satellite.sleep(10)
            kinds = draw.sample(KINDS, draw.randint(6, len(KINDS)))  # leaving some out lets the others go deeper
            for kind in draw.choices(kinds, k=STEPS):
                steps.append(f"{satellite.monotonic():.0f} s, {satellite.disk.condition} disk: {kind}")
                steps[-1] += f" {getattr(mission, kind)() or ''}"
            mission._stop_the_faults()
            mission._regain_control()
            mission._check_what_was_stored(folder / "ground")
    except Exception as error:
        error.add_note("\n".join([f"seed {seed}", *steps]))
        raise
    finally:
        shutil.rmtree(folder)


@pytest.mark.parametrize(
    "seeds",
    [
        range(5),
        pytest.param(range(5, 100), marks=pytest.mark.long),
        pytest.param(range(100, 10_100), marks=[pytest.mark.campaign, pytest.mark.timeout(6 * 3600)]),
    ],
    ids=["brief", "long", "campaign"],
)
def test_the_ground_regains_control_and_nothing_stored_is_lost(seeds):
    for seed in seeds:
        fly_sequence(seed)
