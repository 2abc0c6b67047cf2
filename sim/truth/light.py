"""The light on each photodiode and each panel, with the shadows of wings and booms."""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.panels import panels
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import ZERO, Array, Vec, apply, norm, scale, unit
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.outline import outline_of
from haltere.sim.truth.photodiodes import Photodiodes
from haltere.sim.truth.plant import TruthState
from haltere.sim.truth.space.earthshine import Earthshine

# Earthshine and the panels' light change slowly, so they are summed again only after this long, or a turn of a degree.
_STALE_S = 7.5
_SAME_ATTITUDE = math.cos(math.radians(1.0) / 2)
_J2000_UTC = 946_728_000.0


class Shadows:
    """What the spacecraft's own parts hide."""

    def __init__(self, scenario: Scenario, boom_out: bool) -> None:
        body, sun = scenario.spacecraft.body, scenario.spacecraft.sun
        outline = outline_of(body, boom_out)
        self.any = not outline.is_box
        self._cell_of = outline.cell_of
        panel_count = len(panels(scenario.spacecraft))
        self._exposed: list[list[float]] = outline.exposed[:, :panel_count].tolist()
        places = [diode.position_m or _on_the_box(body.size_m, diode.normal) for diode in (sun.diodes if sun else ())]
        self._cones = [outline.cones(place) for place in places]
        # For earthshine, a panel is taken to see what its middle sees.
        places += [tuple(surface.centre) for surface in outline.surfaces[:panel_count]]
        owned = [(owner, cone) for owner, place in enumerate(places) for cone in outline.cones(place)]
        # Every cone's first normal, then every cone's second, and so on.
        self._cone_normals = np.array([cone for _, cone in owned]).reshape(-1, 4, 3).swapaxes(0, 1).reshape(-1, 3)
        self._owners = np.equal.outer(np.arange(len(places)), [owner for owner, _ in owned]).astype(float)

    def sunlit_shares(self, sun_B: Vec) -> list[float]:
        """Of each panel."""
        return self._exposed[self._cell_of(sun_B)]

    def hides(self, diode: int, sun_B: Vec) -> bool:
        x, y, z = sun_B
        for cone in self._cones[diode]:
            for normal in cone:
                if normal[0] * x + normal[1] * y + normal[2] * z <= 0.0:
                    break
            else:
                return True
        return False

    def in_view(self, directions_B: Array) -> Array:
        """A row for each photodiode and then each panel, with 1 in the column of each direction that it sees."""
        above = self._cone_normals.dot(directions_B) > 0.0
        hidden = above.reshape(4, -1, directions_B.shape[1]).all(axis=0)
        return np.asarray(self._owners.dot(hidden) == 0.0)


def _on_the_box(size_m: Vec, normal: Vec) -> Vec:
    return scale(normal, 0.5 / float(np.abs(np.divide(normal, size_m)).max()))


class Light:
    def __init__(self, scenario: Scenario, seed: int, start: TruthState) -> None:
        self._scenario = scenario
        self.photodiodes = Photodiodes(scenario, seed)
        self.plugs = list(range(len(self.photodiodes.normals_B)))  # the photodiode that each input is wired to
        self._shadows = Shadows(scenario, boom_out=False)
        self._panel_normals_B = [unit(panel.normal_B) for panel in panels(scenario.spacecraft)]
        self._all_normals_B = np.array([*self.photodiodes.normals_B, *self._panel_normals_B])
        self._follows_distance = scenario.build.diodes is not None and scenario.spacecraft.lab is None
        self._brightness = 1.0
        radius = norm(start.position_N)
        self._earth = Earthshine(scenario.truth.albedo, radius, seed) if radius else None
        self._dark = [0.0] * len(self._all_normals_B)
        self._shine = self._dark
        self._shine_q_BN = start.q_BN
        self._sources: tuple[Array, Array] | None = None
        self._sources_t = -math.inf
        self._sun_B = ZERO
        self._sunlight = 0.0

    def release_boom(self) -> None:
        self._shadows = Shadows(self._scenario, boom_out=True)

    def update(self, state: TruthState, utc: float) -> bool:
        """Whether the light on the panels has changed."""
        before = self._sunlight
        self._sunlight = state.sunlight * self._brightness
        if self._sunlight:
            self._sun_B = apply(state.dcm_BN, state.sun_N)
        stale = state.t - self._sources_t > _STALE_S
        if stale:
            self._sources_t = state.t
            if self._earth:
                self._sources = self._earth.sources(state.position_N, state.velocity_N, state.sun_N, utc)
        elif before == self._sunlight and (not (before or self._sources) or self._is_still(state.q_BN)):
            return False
        self._shine = self._earthshine(state, *self._sources) if self._sources else self._dark
        self._shine_q_BN = state.q_BN
        return True

    def on_panels(self) -> list[float]:
        """As a share of full sun."""
        light = self._shine[-len(self._panel_normals_B) :]
        if sunlight := self._sunlight:
            x, y, z = self._sun_B
            for index, share in enumerate(self._shadows.sunlit_shares(self._sun_B)):
                if share:
                    normal = self._panel_normals_B[index]
                    cosine = normal[0] * x + normal[1] * y + normal[2] * z
                    light[index] += sunlight * share * cosine if cosine > 0.0 else 0.0
        return light

    def warm(self, faces_c: Sequence[float], utc: float) -> None:
        self.photodiodes.warm(faces_c)
        if self._follows_distance:
            self._brightness = _sun_distance_au(utc) ** -2

    def diode_volts(self, wire: int) -> float:
        index = self.plugs[wire]
        light = self._shine[index]
        response = self._sunlight and self.photodiodes.sun_response(index, self._sun_B)
        if response and not (self._shadows.any and self._shadows.hides(index, self._sun_B)):
            light += self._sunlight * response
        return self.photodiodes.volts(index, light)

    def _is_still(self, now: Quat) -> bool:
        then = self._shine_q_BN
        return abs(now[0] * then[0] + now[1] * then[1] + now[2] * then[2] + now[3] * then[3]) > _SAME_ATTITUDE

    def _earthshine(self, state: TruthState, directions_N: Array, strengths: Array) -> list[float]:
        directions_B = np.dot(state.dcm_BN, directions_N)
        responses = self.photodiodes.nominal_response(self._all_normals_B.dot(directions_B))
        if self._shadows.any:
            responses *= self._shadows.in_view(directions_B)
        shine: list[float] = (self._brightness * responses.dot(strengths)).tolist()
        return shine


def _sun_distance_au(utc: float) -> float:
    """From the Astronomical Almanac's short series."""
    mean_anomaly = math.radians(357.529 + 0.985_600_28 * (utc - _J2000_UTC) / 86_400.0)
    return 1.000_14 - 0.016_71 * math.cos(mean_anomaly) - 0.000_14 * math.cos(2 * mean_anomaly)
