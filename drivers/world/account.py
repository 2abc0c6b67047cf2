"""What flight says of itself for a simulated run's history and report. It only ever goes from flight to the world."""

from msgspec import Struct

from haltere.fsw.computer import FlightComputer
from haltere.fsw.config.goals import NADIR, GoalConfig
from haltere.fsw.config.roles.optical import OpticalSample
from haltere.fsw.events import Finding
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import ZERO, Vec
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.sensing.supervisor import Health

_RECENT_S = 1.5


class Belief(Struct, frozen=True):
    """The part of flight's estimate that is scored."""

    q_BN: Quat
    q_BL: Quat
    sigma_B: Vec
    residual_dipole_B: Vec
    converged: bool
    place: tuple[Vec, Vec, Vec, float] | None  # position, velocity, the sun's direction and UTC


class OpticalAccount(Struct, frozen=True):
    samples: tuple[OpticalSample | None, ...]
    fusing: tuple[str, ...]  # the filter's sources that it has just used
    learnt: dict[str, list[float]]  # its error terms


class Account(Struct, frozen=True):
    """The defaults are those of a computer that is off."""

    mode: str = "off"
    goal: GoalConfig = NADIR
    goal_number: int = 0
    findings: tuple[Finding, ...] = ()
    belief: Belief | None = None
    pulse_B: Vec = ZERO  # the latest pulse's dipole
    troubled: frozenset[str] = frozenset()  # devices that are not well
    optical: OpticalAccount | None = None

    def switched_off(self) -> "Account":
        return Account(goal=self.goal, goal_number=self.goal_number, findings=self.findings)


def account_of(computer: FlightComputer, running: bool = True) -> Account:
    attitude = computer.attitude
    unwell = (name for name, each in attitude.supervisors.items() if each.health is not Health.OK and each.errors)
    account = Account(
        mode=attitude.mode.name.lower(),
        goal=attitude.modes.goal,
        goal_number=attitude.modes.goal_changes,
        findings=attitude.findings,
        belief=_belief(attitude),
        pulse_B=attitude.latest.readings.actuators.coil_dipole_B,
        troubled=frozenset(unwell),
        optical=_optical(attitude) if attitude.spacecraft.optical else None,
    )
    return account if running else account.switched_off()


def _belief(attitude: AttitudeSystem) -> Belief | None:
    estimate, environment, utc = attitude.latest.estimate, attitude.latest.environment, attitude.latest.utc
    if estimate is None:
        return None
    place = None
    if environment and utc is not None:
        place = (environment.position_N, environment.velocity_N, environment.sun_N, utc)
    return Belief(
        estimate.q_BN, estimate.q_BL, estimate.attitude_sigma_B, estimate.residual_dipole_B, estimate.converged, place
    )


def _optical(attitude: AttitudeSystem) -> OpticalAccount:
    samples, estimator = attitude.latest.samples, attitude.determination.estimator
    by_device, values = samples.by_device, estimator.ekf.values.tolist()
    fused_t = {name: status.last_fused_t for name, status in estimator.statuses.items()}
    return OpticalAccount(
        tuple(by_device[each.name] for each in attitude.sampler.optical.sensors if each.name in by_device),
        tuple(name for name, t in fused_t.items() if t is not None and samples.t - t < _RECENT_S),
        {name: values[at.start : at.stop] for name, at in estimator.ekf.layout.names.items()},
    )
