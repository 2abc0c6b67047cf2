"""An analogue fluxgate in front of an ADS1115."""

from haltere.sim.board.chips.ads1115 import Ads1115Chip


class FluxgateChip(Ads1115Chip):
    def input_volts(self, pin: int) -> float:
        if pin not in (0, 1, 2):
            return 0.0
        mount = self._mount
        microtesla = 1e6 * mount.signals.magnetic_field(0.0, mount.index)[pin]
        middle_v: float = mount.settings.zero_v
        return min(max(middle_v + microtesla / mount.settings.ut_per_v, 0.0), 2.0 * middle_v)


MODELS = {"fluxgate": FluxgateChip}
