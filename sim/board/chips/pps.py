"""A receiver's pulse per second behind the kernel's interface. It pulses only while it has a fix."""

import math
import random
import struct

from haltere.sim.board.chips.kernel import WALL_CLOCK_AT_ZERO, KernelDevice
from haltere.sim.board.chips.mount import Mount

_PPS_FETCH = (0xC00470A4, 0xC00870A4)
_CAPTURE_ASSERT = 0x01
_MEAN_INTERRUPT_S = 2e-5


class PulseInput(KernelDevice):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self.path = mount.config.device
        self._signals = mount.signals
        self._count = 0
        self._stamp = 0.0

    def ioctl(self, request: int, argument: bytes) -> bytes:
        self.require_answer()
        if request not in _PPS_FETCH:
            return super().ioctl(request, argument)
        now = self.clock.monotonic()
        second, since_s = divmod(self._signals.utc(now), 1.0)
        interrupt_s = random.Random(second).expovariate(1.0 / _MEAN_INTERRUPT_S)
        if since_s < interrupt_s:
            since_s += 1.0
        if not self.frozen and self._signals.gps_solution(now):
            self._count += 1
            self._stamp = WALL_CLOCK_AT_ZERO + now - since_s + interrupt_s
        fraction, seconds = math.modf(self._stamp)
        return (
            struct.pack("=IIqiI16xi4x", self._count, 0, int(seconds), int(fraction * 1e9), 0, _CAPTURE_ASSERT)
            + argument[48:]
        )


MODELS = {"PPS": PulseInput}
