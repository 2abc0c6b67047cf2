"""Real processes of `haltere fly`, with stand-ins for systemd and for a bad disk."""

import base64
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import closing, suppress
from pathlib import Path

from haltere.drivers.linux.key_file import create_key, read_key
from haltere.tools.ground.client import Client, upload_file
from haltere.tools.onboard.fly.pty_link import PtyLink
from tests.conftest import ROOT


def on_bad_disk(condition, state):
    """The environment for it."""
    site = state.parent / "site"
    site.mkdir(exist_ok=True)
    shutil.copy(Path(__file__).with_name("bad_disk.py"), site / "sitecustomize.py")
    return {"PYTHONPATH": str(site), "BAD_DISK": f"{condition}:{state}"}


def list_as_pip_does(home, tree):
    (home / "haltere-1.0.dist-info").mkdir()
    digests = {path: base64.urlsafe_b64encode(hashlib.sha256(tree[path]).digest())[:43] for path in tree}
    rows = [f"haltere/{path},sha256={digest.decode()},1\n" for path, digest in digests.items()]
    (home / "haltere-1.0.dist-info/RECORD").write_text("".join(rows))


def flip_a_bit(path, at=None):
    content = bytearray(path.read_bytes())
    content[len(content) // 2 if at is None else at] ^= 1
    path.write_bytes(content)


def wait_until(condition, seconds=80):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Systemd:
    """Hears what a service says, and who says it."""

    def __init__(self, watchdog_s=10):
        name = f"haltere-test-{uuid.uuid4()}"
        self.environment = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": str(int(watchdog_s * 1e6))}
        self.heard = []
        self.speakers = set()
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        self._socket.bind(f"\0{name}")
        threading.Thread(target=self._listen, daemon=True).start()

    def close(self):
        self._socket.shutdown(socket.SHUT_RD)

    def _listen(self):
        with self._socket:
            while (received := self._socket.recvmsg(200, 100))[0]:
                self.heard.append(received[0].decode())
                self.speakers.add(int.from_bytes(received[1][0][2][:4], sys.byteorder))


class Satellite:
    """`haltere fly --sim` from the package in `home`, on a state folder, and a station on its radio."""

    def __init__(self, folder, speed, home=ROOT, environment=()):
        self.state = folder / "state"
        create_key(folder / "key")
        self._radio = PtyLink()
        self._options = ["--key", folder / "key", "--state", self.state, "--link", self._radio.name, "--speed", speed]
        self._key = read_key(folder / "key")
        self._home = home
        self.start(environment)

    def start(self, environment=()):
        self.client = Client(self._radio, self._key, timeout_s=90)
        command = [sys.executable, "-m", "haltere", "fly", "--sim", *map(str, self._options)]
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | dict(environment)
        self.process = subprocess.Popen(command, cwd=self._home, env=environment, start_new_session=True)

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def close(self):
        with closing(self._radio):
            self.kill()

    def software_once(self, condition):
        deadline = time.monotonic() + 80
        while not condition(report := self.client.run("versions")[0]):
            assert time.monotonic() < deadline, report
            time.sleep(0.3)
        return report

    def try_update(self, path):
        upload_file(self.client, path.name, path.read_bytes())
        self.client.run("try-software", path.name)
