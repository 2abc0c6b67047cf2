"""Says in words what keeps the filter from its work."""

import math

from haltere.fsw.config.roles.role import numbered
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.estimation.conditions import FACES
from haltere.fsw.estimation.estimator import Estimator
from haltere.fsw.events import ORBIT
from haltere.fsw.geometry.vectors import ZERO, norm
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings
from haltere.fsw.sensing.screening import AXES

_WIDE = 4.0
_MOST_NAMED = 8


def excludable(spacecraft: Spacecraft) -> list[str]:
    """Every name that `estimator.excluded` may hold."""
    sensors = [numbered("gyro", index) for index in range(len(spacecraft.gyros))]
    sensors += [numbered("magnetometer", index) for index in range(len(spacecraft.magnetometers))]
    return [
        *sensors,
        *(f"{sensor} {axis}" for sensor in sensors for axis in AXES),
        *(f"photodiode {diode.name}" for diode in (spacecraft.sun.diodes if spacecraft.sun else ())),
        *(f"tracker {tracker.name}" for tracker in spacecraft.trackers),
        *(f"coil {coil.name}" for coil in spacecraft.coils),
        *(f"wheel {wheel.name}" for wheel in spacecraft.wheels),
    ]


def accusable(spacecraft: Spacecraft) -> list[str]:
    """Every name that `estimator.overruled` may hold."""
    whole = [name for name in excludable(spacecraft) if not (name.startswith(("gyro", "magnetometer")) and " " in name)]
    return [*whole, *(["photodiodes"] if spacecraft.sun else []), ORBIT]


def lacks(spacecraft: Spacecraft) -> tuple[str, ...]:
    """What the spacecraft cannot measure, and what the filter does instead."""
    on_faces = any(thermometer.place in FACES for thermometer in spacecraft.thermometers)
    has_another = bool(spacecraft.optical or spacecraft.trackers)
    costs = {
        "no gyro: the rate comes from the dynamics alone, and a fast tumble cannot be followed": not spacecraft.gyros,
        "no magnetometer: the turn about the sun is unknown": not (spacecraft.magnetometers or has_another),
        "no photodiodes: the turn about the field shows only as the orbit turns it": not (
            spacecraft.sun or has_another
        ),
        "no current sensors: a load that switches is taken for a drifting dipole and offset": not spacecraft.power,
        "no thermometers on the faces: their warmth is guessed from the sunlight on them": not on_faces,
    }
    return tuple(cost for cost, applies in costs.items() if applies and spacecraft.lab is None)


def widened(estimator: Estimator) -> tuple[str, ...]:
    """The sensors and terms whose noise is well over what it was given, each with the factor on its sigma."""
    factors = {f"{name} noise": status.widening for name, status in estimator.statuses.items()}
    factors |= {name: estimator.ekf.widening.item(each.start) for name, each in estimator.ekf.layout.names.items()}
    del factors["attitude"]
    widest = sorted(factors, key=factors.__getitem__, reverse=True)[:_MOST_NAMED]
    return tuple(f"{name} x{math.sqrt(factors[name]):.0f}" for name in widest if factors[name] > _WIDE)


def hindrance(
    spacecraft: Spacecraft,
    estimator: Estimator,
    doubt: str | None,
    readings: Readings,
    environment: Environment | None,
) -> str | None:
    progress = estimator.progress
    if progress.settled:
        return estimator.reservation
    if environment is None:
        return "the orbit or the time is unknown"
    if estimator.too_fast:
        rate_deg_s = math.degrees(norm(readings.rate_B or ZERO))
        return f"it turns at {rate_deg_s:.0f} deg/s, too fast to follow at {spacecraft.loop.rate_hz:g} Hz"
    if estimator.monitor.field_distrusted:
        return (
            "the field is far from its model: the magnetometer is disturbed or needs calibrating, or the orbit or the "
            "time is wrong"
        )
    if doubt:
        return doubt
    if progress.t is None:
        return estimator.last_failure or "it sees no known direction: no field, and no sun"
    if progress.unconfirmed:
        in_sun = estimator.starter.sun is not None and estimator.starter.sun.sees(readings, environment)
        if in_sun and not progress.sun_placed:
            return "the photodiodes fit more than one turn about the field"
        if progress.sun_placed:
            return "it sees the sun alone, which leaves the turn about it unknown"
        return "it sees the field alone, and the orbit has not yet turned that far enough to show the turn about it"
    sigma_deg = math.degrees(math.sqrt(abs(sum(estimator.ekf.attitude_variances()))))
    if sigma_deg > spacecraft.estimator.converged_deg:
        return f"its sigma is {sigma_deg:.0f} degrees, over the {spacecraft.estimator.converged_deg:g} that it needs"
    return "it is still settling"
