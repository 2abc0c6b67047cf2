"""PCA9685 and the H-bridges behind it. A coil sees the mean of its PWM."""

from haltere.sim.board.chip import RegisterChip
from haltere.sim.board.chips.mount import Mount, Mounted


class Pca9685Chip(Mounted, RegisterChip):
    def __init__(self, mount: Mount) -> None:
        self._channels_of_coil = {slot.index: slot.table.channels for slot in mount.sharing}
        self._bridges_powered = True
        self.levels = dict.fromkeys(self._channels_of_coil, 0.0)
        super().__init__(mount)

    def set_power(self, on: bool) -> None:
        """Only the bridges are on the switched supply."""
        self._bridges_powered = on
        self._apply()

    def reset(self) -> None:
        self.registers[:0x46] = b"\x11\x04\xe2\xe4\xe8\xe0" + b"\0\0\0\x10" * 16
        self._duties = [0.0] * 16
        self.registers[0xFE] = 0x1E
        self._apply()

    def write(self, data: bytes) -> None:
        if data:
            self.pointer = data[0]
        if self.troubled and self.frozen:
            return
        before = self.registers[0], self._duties.copy()
        for value in data[1:]:
            self.store(self.pointer, value)
            if self.registers[0] & 0x20:
                self.pointer = (self.pointer + 1) & 0xFF
        if before != (self.registers[0], self._duties):
            self._apply()

    def store(self, register: int, value: int) -> None:
        if 6 <= register < 0x46:
            self.registers[register] = value
            channel = (register - 6) // 4
            self._duties[channel] = self._duty(channel)
        elif 0xFA <= register <= 0xFD:
            for channel in range(16):
                self.store(6 + 4 * channel + register - 0xFA, value)
        elif register != 0xFE:
            self.registers[register] = value
        elif self.registers[0] & 0x10:
            self.registers[register] = max(3, value)

    def query(self, command: int, length: int) -> bytes:
        if self.registers[0] & 0x20:
            return super().query(command, length)
        self.pointer = command
        return bytes((self.registers[command],)) * length

    def _duty(self, channel: int) -> float:
        on_low, on_high, off_low, off_high = self.registers[6 + 4 * channel : 10 + 4 * channel]
        if off_high & 0x10:
            return 0.0
        return 1.0 if on_high & 0x10 else ((off_high - on_high) * 256 + off_low - on_low) % 4096 / 4096

    def _apply(self) -> None:
        is_live = self._bridges_powered and not self.registers[0] & 0x10
        for coil, (positive, negative) in self._channels_of_coil.items():
            level = self._duties[positive] - self._duties[negative] if is_live else 0.0
            if level != self.levels[coil]:
                self.levels[coil] = level
                self._signals.drive_coil(coil, level)


MODELS = {"PCA9685": Pca9685Chip}
