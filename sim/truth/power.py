"""Solar panels, a lithium-ion battery, and the loads."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec.structs import asdict

from haltere.fsw.config.battery import cells_in_series
from haltere.fsw.config.panels import face_toward, panels
from haltere.fsw.geometry.vectors import ZERO, Vec, scale
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.payload import Payload
from haltere.sim.truth.signals import PowerState

_RATED_C = 28.0
_PER_DEGREE = -0.0022  # of a solar cell's power and voltage
_STRING_V = 4.8
_LEAST_INPUT_A = 1e-3  # below this a solar input shows no voltage
_CONVERTER_EFFICIENCY = 0.93
_FULL_CELL_V = 4.15
_CELL_OHM = 0.075
_OUTPUT_V = 3.3
_OUTPUTS = 8
_LOADS_W = {"boom": 2.0, "radio": 0.2, "gps": 0.37, "storage": 0.02, "payload": 0.4, "side_gps": 0.37, "antenna": 2.0}


def _resting_cell_v(charge: float) -> float:
    return _FULL_CELL_V - 0.55 * (1.0 - charge) - 0.6 * (1.0 - charge) ** 8


def _input_volts(watts: float, amperes: float) -> float:
    return watts / amperes if amperes > _LEAST_INPUT_A else 0.0


class PowerSystem:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        spacecraft, truth = scenario.spacecraft, scenario.truth
        all_panels = panels(spacecraft)
        self.normals_B = [panel.normal_B for panel in all_panels]
        self._full_sun_a = [panel.cells * spacecraft.body.cell_w / _STRING_V for panel in all_panels]
        self._inputs = [face_toward(normal_B) // 2 for normal_B in self.normals_B]  # each feeds its nearest axis's
        self.full_current_a = max(*self._full_sun_a, spacecraft.body.cell_w / _STRING_V)
        self._string_v = [_STRING_V] * len(all_panels)
        self._cells = cells_in_series(spacecraft.battery, spacecraft.power)
        self._capacity_j = (truth.battery_wh or spacecraft.battery.capacity_wh) * 3600.0
        self.charge = truth.battery_charge
        self.base_w = truth.base_load_w
        self.payload = Payload(scenario.build.loads, seed)
        self.extra_w: dict[str, float] = {}  # what other equipment draws now, by its name
        self.supplied = True  # False in a brown-out, when nothing draws
        outputs = asdict(spacecraft.power.outputs) if spacecraft.power else {}
        self.load_of_channel = {channel: load for load, channel in outputs.items() if channel is not None}
        self.on = dict.fromkeys(outputs, False)
        drawn_w: defaultdict[str, float] = defaultdict(float)
        for payload in spacecraft.payloads:
            drawn_w[payload.load or ""] += payload.power_w
        self.extra_w["payloads"] = drawn_w.pop("", 0.0)
        self._loads_w = _LOADS_W | drawn_w

        self.generated_w = self.load_w = 0.0
        self.offered_j = 0.0  # all that the panels could have put into the battery and the loads
        self.used_j = self.supplied_s = 0.0
        self.battery_v = self._cells * _resting_cell_v(self.charge)
        self.battery_a = 0.0  # positive while it charges
        self.offered_a = [0.0] * len(all_panels)  # what each panel could give
        self.taken = 1.0  # the share of that which is used
        self._offered_w = 0.0
        self._inputs_a = self._inputs_v = ZERO
        self._switched_w = 0.0
        self._output_a: tuple[float, ...] = ()
        self._sum_loads()

    def switch(self, load: str, on: bool) -> None:
        self.on[load] = on
        self._sum_loads()

    def warm(self, panels_c: Sequence[float]) -> None:
        self._string_v = [_STRING_V * (1.0 + _PER_DEGREE * (celsius - _RATED_C)) for celsius in panels_c]

    def illuminate(self, light: Sequence[float]) -> None:
        """`light` is on each panel, as a share of full sun."""
        self.offered_a = [lit * full_sun_a for lit, full_sun_a in zip(light, self._full_sun_a, strict=True)]
        inputs_a, inputs_w = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]
        for amperes, string_v, index in zip(self.offered_a, self._string_v, self._inputs, strict=True):
            inputs_a[index] += amperes
            inputs_w[index] += amperes * string_v
        self._offered_w = sum(inputs_w)
        self._inputs_a = (inputs_a[0], inputs_a[1], inputs_a[2])
        x, y, z = map(_input_volts, inputs_w, inputs_a)
        self._inputs_v = (x, y, z)

    def advance(self, seconds: float, coil_joules: float) -> None:
        self.load_w = self._demand_w(coil_joules / seconds if seconds else 0.0) if self.supplied else 0.0
        self.offered_j += self._offered_w * _CONVERTER_EFFICIENCY * seconds
        self.used_j += self.load_w * seconds
        self.supplied_s += self.supplied * seconds
        # A full battery takes no more, so the panels then give only what the loads use.
        room_w = (1.0 - self.charge) * self._capacity_j / max(seconds, 1.0)
        wanted_w = (self.load_w + room_w) / _CONVERTER_EFFICIENCY
        self.taken = wanted_w / self._offered_w if self._offered_w > wanted_w else 1.0
        self.generated_w = self.taken * self._offered_w
        surplus_w = self.generated_w * _CONVERTER_EFFICIENCY - self.load_w
        self.charge = max(0.0, min(1.0, self.charge + surplus_w * seconds / self._capacity_j))
        resting_v = _resting_cell_v(self.charge)
        self.battery_a = surplus_w / (self._cells * resting_v)
        self.battery_v = self._cells * max(0.1, min(_FULL_CELL_V, resting_v + _CELL_OHM * self.battery_a))

    @property
    def panel_a(self) -> Vec:
        """Of the three solar inputs."""
        return scale(self._inputs_a, self.taken)

    def state(self, inside_c: float) -> PowerState:
        return PowerState(
            battery_v=self.battery_v,
            system_a=self.load_w / self.battery_v,
            panel_v=self._inputs_v,
            panel_a=self.panel_a,
            output_a=self._output_a,
            board_temperature_c=inside_c + 2,
            battery_temperature_c=inside_c,
            battery_a=self.battery_a,
            battery_cells=self._cells,
        )

    def _demand_w(self, coils_w: float) -> float:
        others_w = self.payload.current_a * self.battery_v + sum(self.extra_w.values())
        return self.base_w + self._switched_w + coils_w + others_w

    def _sum_loads(self) -> None:
        watts = {load: self._loads_w.get(load, 0.0) for load, on in self.on.items() if on}
        self._switched_w = sum(watts.values())
        loads = (self.load_of_channel.get(channel, "") for channel in range(_OUTPUTS))
        self._output_a = tuple(watts.get(load, 0.0) / _OUTPUT_V for load in loads)
