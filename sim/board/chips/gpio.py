"""Load switches on GPIO lines, each with a resistor that holds it off while its line is not driven."""

from collections.abc import Mapping

from haltere.sim.board.chips.kernel import KernelDevice
from haltere.sim.board.chips.mount import Mount
from haltere.sim.board.chips.outputs import Outputs


class GpioChip(KernelDevice):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self.path = mount.settings.chip
        self.outputs = Outputs(mount.switched, mount.clock)
        self._reset_line = mount.settings.reset_line
        self._cycle_power = mount.cycle_power

    def request(self, initial: Mapping[int, bool]) -> None:
        for line, on in initial.items():
            self.set(line, on)

    def set(self, line: int, on: bool, delay_s: float = 0.0) -> None:
        self.require_answer(reading=False)
        if line == self._reset_line and on:
            self._cycle_power()
        elif not self.frozen:
            self.outputs.set(line, on, delay_s)

    def is_on(self, line: int) -> bool:
        self.require_answer()
        self.outputs.run_timers()
        return line in self.outputs.on

    def run_timers(self) -> None:
        self.outputs.run_timers()

    def reset(self) -> None:
        self.outputs.clear()

    def process_died(self) -> None:
        self.outputs.clear()


MODELS = {"gpio": GpioChip}
