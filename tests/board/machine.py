"""QEMU, wired to the satellite. The world runs on the guest's clock, so a busy host slows both alike."""

import json
import math
import re
import select
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

from tests.board.usb import GpioAdapter, I2cAdapter

PROCESSORS = {
    # The console is kept off the first ports, and the chipset's own watchdog out of the way.
    "amd64": (
        "qemu-system-x86_64 -M q35,i8042=off,sata=off,smbus=off -cpu Nehalem "
        "-device isa-serial,index=3,chardev=console",
        "console=ttyS3 module_blacklist=lpc_ich tsc=reliable",
    ),
    # This machine has GPIO lines of its own, which would be gpiochip0.
    "arm64": (
        "qemu-system-aarch64 -M virt -cpu cortex-a53 -serial chardev:console",
        "console=ttyAMA0 initcall_blacklist=pl061_gpio_driver_init",
    ),
}
# With -icount the guest's clock counts its instructions, two nanoseconds each, and real time only while it is idle.
DEVICES = """
-accel tcg -icount shift=1,sleep=on -m 512 -nodefaults -display none -S -mon monitor,mode=control
-device qemu-xhci -device usb-redir,chardev=i2c -device usb-redir,chardev=gpio
-device pci-serial-2x,chardev1=radio,chardev2=gps
-device virtio-serial -device virtserialport,chardev=shell,name=shell
-device i6300esb -action watchdog=reset
"""
KERNEL_OPTIONS = "root=/dev/vda ro quiet mitigations=off cryptomgr.notests nokaslr norandmaps init_on_alloc=0"

_USB_CONTROLLER = 0x0C03  # its class on PCI
_FRAME_COUNTER = 0x1000  # xHCI's MFINDEX, which counts the guest's time
_FRAME_S, _FRAMES = 125e-6, 1 << 14
_POLL_S = 0.02


class _InterruptedError(BaseException):
    pass


class Machine:
    """Also the ground's clock: the guest is served only while something sleeps on it."""

    def __init__(self, image, folder, disks, satellite):
        self.resets = 0
        self._satellite = satellite
        pairs = {name: socket.socketpair() for name in ("monitor", "i2c", "gpio", "radio", "gps", "shell")}
        self._ends = {name: ours for name, (ours, _) in pairs.items()}
        processor, console = PROCESSORS[image.name]
        command = [*processor.split(), *DEVICES.split(), "-kernel", image / "vmlinuz", "-initrd", image / "initrd"]
        command += ["-append", f"{KERNEL_OPTIONS} {console}", "-chardev", f"file,id=console,path={folder}/console.log"]
        for name, (_, theirs) in pairs.items():
            command += ["-chardev", f"socket,id={name},fd={theirs.fileno()}"]
        for disk in (f"{image}/root.img,snapshot=on", *(f"{disk},cache=unsafe" for disk in disks)):
            command += ["-drive", f"if=virtio,format=raw,file={disk}"]
        self._process = subprocess.Popen(command, pass_fds=[theirs.fileno() for _, theirs in pairs.values()])
        for _, theirs in pairs.values():
            theirs.close()
        self._monitor = self._ends["monitor"].makefile("rb")
        self._gpio = GpioAdapter(self._ends["gpio"].sendall, satellite.set_line)
        self._printed = bytearray()
        self._listeners = {
            self._ends["i2c"]: I2cAdapter(self._ends["i2c"].sendall, self._transfer).hear,
            self._ends["gpio"]: self._gpio.hear,
            self._ends["radio"]: satellite.radio.write,
            self._ends["gps"]: satellite.gps.write,
            self._ends["shell"]: self._printed.extend,
        }
        self._interrupt_t = math.inf
        self._counter_address = None
        self._frame = self._frames = 0
        self._ask("qmp_capabilities")

    def close(self):
        self._process.kill()
        self._process.wait()

    @contextmanager
    def running(self):
        self._ask("cont")
        try:
            yield
        finally:
            self._ask("stop")

    @contextmanager
    def interrupted_after(self, seconds):
        """Leaves the block at that moment, whatever it is waiting for."""
        self._interrupt_t = self.monotonic() + seconds
        try:
            with suppress(_InterruptedError):
                yield
        finally:
            self._interrupt_t = math.inf

    def monotonic(self):
        return self._satellite.t

    def sleep(self, seconds):
        end = self.monotonic() + seconds
        self.wait_for(lambda: self.monotonic() >= end, seconds + 10.0)

    def wait_for(self, condition, seconds, what="a wait"):
        end = self.monotonic() + seconds
        while not condition():
            assert self.monotonic() < end, f"{what} took over {seconds:g} s"
            if self.monotonic() >= self._interrupt_t:
                raise _InterruptedError
            self._serve()

    def shell(self, command, check=True):
        """Runs as root, once the guest has booted, and returns what it printed."""
        mark = f"end-{time.monotonic_ns()}"
        self._printed.clear()
        self.tell_shell(f"(set -e; {command}) </dev/null; echo {mark} $?")
        ending = re.compile(rf"{mark} (\d+)\n".encode())
        self.wait_for(lambda: ending.search(self._printed), 180.0, command)
        printed, status, _ = ending.split(self._printed)
        assert not check or status == b"0", f"{command} failed:\n{printed.decode()}"
        return printed.decode()

    def tell_shell(self, command):
        self._ends["shell"].sendall(f"{command}\n".encode())

    def cut_power(self):
        """What Linux had not yet handed to a disk is lost. No sector is torn."""
        resets = self.resets
        self._ask("system_reset")
        self.wait_for(lambda: self.resets > resets, 10.0)
        self._satellite.cut_power()

    def _serve(self):
        ready = select.select(list(self._listeners), [], [], _POLL_S)[0]
        if not any(self._ends[name] in ready for name in ("i2c", "gpio")):
            self._follow_the_clock()
        for end in ready:
            self._listeners[end](end.recv(65536))
        for name, port in (("radio", self._satellite.radio), ("gps", self._satellite.gps)):
            if data := port.read(4096):
                with suppress(BlockingIOError):  # a UART that nobody reads overruns
                    self._ends[name].send(data, socket.MSG_DONTWAIT)

    def _transfer(self, message):
        self._follow_the_clock()
        self._satellite.transfer(message)

    def _follow_the_clock(self):
        """QEMU tells nobody the guest's time, but the USB controller has a counter of it. That wraps every 2 s."""
        if self._counter_address is None:
            devices = self._ask("query-pci")[0]["devices"]
            (controller,) = [each for each in devices if each["class_info"]["class"] == _USB_CONTROLLER]
            if (base := controller["regions"][0]["address"]) > 0:
                self._counter_address = base + _FRAME_COUNTER
        else:
            shown = self._ask("human-monitor-command", {"command-line": f"xp /1wx {self._counter_address}"})
            if (word := re.search(r": 0x(\w+)", shown)) and 0 < (frame := int(word[1], 16)) < _FRAMES:
                self._frames += (frame - self._frame) % _FRAMES
                self._frame = frame
        self._satellite.advance_to(self._frames * _FRAME_S)

    def _ask(self, name, arguments=None):
        self._ends["monitor"].sendall(json.dumps({"execute": name, "arguments": arguments or {}}).encode())
        while "return" not in (message := json.loads(self._monitor.readline() or '{"error": "QEMU has ended"}')):
            assert "error" not in message, message
            if message.get("event") == "RESET":
                self.resets += 1
                self._gpio.reset()  # as a processor's own pins fall
        return message["return"]
