"""How far the filter has come since its start, and when it has settled."""

import math

from msgspec import Struct

from haltere.fsw.geometry.vectors import ZERO, Vec, angle_between

LEARNING_SIGMA = math.radians(15.0)  # under it, directions are linear enough in the error to calibrate from
# With the field alone it is the dynamics that show the turn about it, and they have to be learnt first.
_LEARNING_SIGMA_ON_ONE_DIRECTION = math.radians(25.0)
_CYCLES_BEFORE_LEARNING = 30
_CYCLES_BEFORE_SETTLED = 90
_CYCLES_WHEN_TAUGHT = 12
_LOST_SIGMAS = 5.0  # times the sigma that is needed to settle
# With the field alone, a wrong turn about it shows only once the orbit has turned the field a good way.
_FIELD_TURN_BEFORE_LEARNING = math.radians(45.0)
_FIELD_TURN_BEFORE_SETTLED = math.radians(150.0)
_FIELD_TURN_WHEN_TAUGHT = math.radians(60.0)
_FIELD_TURN_WHEN_STRAINED = math.radians(100.0)
_SUSPECT_STRAIN = 3.0
_CALM_SHARE = 0.1
_YOUNG_S = 1500.0
_ORBIT_S = 6000.0
# Until the sensors are calibrated, earthshine or a shadow can pass for a turn. The covariance cannot show that, since
# it is linear about the estimate. Such an error comes to light as the orbit turns the field.
_UNCALIBRATED_SIGMA = math.radians(2.5)
_HIDDEN_ERRORS_SHOW_IN = math.radians(180.0)


class Progress(Struct):
    t: float | None = None  # of the last step; None until the filter has started
    starts: int = 0
    failures: int = 0  # restarts since it last stayed settled for long
    first_direction_t: float | None = None
    aged_t: float = 0.0
    reviewed_t: float = 0.0
    without_gyro: bool = False  # at the start
    two_directions: bool = False  # have agreed since the start
    sun_placed: bool = False  # the photodiodes fit one turn about the field, and are in use
    resuming: bool = False  # the attitude from before a restart fits the field
    field_N: Vec = ZERO  # at the last review
    field_turn: float = 0.0  # since the start, or since it began to calibrate
    swing: float = 0.0  # how far updates have turned the estimate about the field since then
    strain: float = 0.0  # the largest of the magnetometers' terms, in the sigmas that it started with
    field_widening: float = 1.0  # how many times faster than it should the magnetometers' bias is let wander
    field_wide_t: float | None = None  # when that was last too wide to vouch for
    rate_widening: float = 1.0  # the same of the gyros'
    rejected_share: float = 0.0  # of the kind of direction that agrees least
    taught: bool = False  # it started from a calibration that has proved itself
    bright_s: float = 0.0  # for how long a photodiode has had more light than the estimate allows
    belied_s: float = 0.0  # for how long one has been further from the estimate than any shadow could put it
    hidden_sigma: float = 0.0  # on each axis, of errors that the covariance cannot show
    calm_cycles: int = 0
    calibrating: bool = False
    settled: bool = False
    converged: bool = False  # as last reported
    settled_t: float = 0.0

    def carried_over(self) -> "Progress":
        """What outlasts a restart of the filter."""
        return Progress(starts=self.starts, failures=self.failures, field_wide_t=self.field_wide_t)

    def begin_again(self) -> None:
        """The attitude has been guessed anew."""
        self.two_directions = self.resuming = self.calibrating = self.settled = False
        self.field_turn = self.swing = self.strain = self.belied_s = 0.0
        self.calm_cycles = 0

    def follow_field(self, field_N: Vec, measured: bool) -> None:
        if measured:
            turn = angle_between(self.field_N, field_N)
            self.field_turn += turn
            self.hidden_sigma *= math.exp(-turn / _HIDDEN_ERRORS_SHOW_IN)
        self.field_N = field_N

    @property
    def unconfirmed(self) -> bool:
        """The turn about the one known direction may still be anything."""
        needed = _FIELD_TURN_WHEN_TAUGHT if self.taught else _FIELD_TURN_BEFORE_SETTLED
        return not (self.two_directions or self.resuming or (self.calibrating and self.field_turn > needed))

    @property
    def is_young(self) -> bool:
        age_s = (self.t or 0.0) - self.settled_t
        return not self.taught and age_s < (_YOUNG_S if self.field_wide_t is None else _ORBIT_S)

    def judge(self, t: float, sigma: float, settled_sigma: float, rejected_share: float) -> None:
        """Call every cycle."""
        self.rejected_share = rejected_share
        if self.settled:
            if sigma > _LOST_SIGMAS * settled_sigma:
                self.settled = self.resuming = False
            return
        if not self.calibrating:
            anchored = self.two_directions or self.resuming or self.field_turn > _FIELD_TURN_BEFORE_LEARNING
            limit = LEARNING_SIGMA if self.two_directions else _LEARNING_SIGMA_ON_ONE_DIRECTION
            calm = anchored and sigma < max(limit, settled_sigma)
            needed = _CYCLES_BEFORE_LEARNING
        else:
            # A wrong model can be bent to fit for a while. Where the fit takes much bending, it has to last.
            proven = self.taught or self.strain < _SUSPECT_STRAIN or self.field_turn > _FIELD_TURN_WHEN_STRAINED
            calm = sigma < settled_sigma and proven and not self.unconfirmed
            needed = _CYCLES_BEFORE_SETTLED
        self.calm_cycles = self.calm_cycles + 1 if calm and rejected_share < _CALM_SHARE else 0
        if self.calm_cycles < (_CYCLES_WHEN_TAUGHT if self.taught else needed):
            return
        self.calm_cycles = 0
        self.settled = self.calibrating or self.resuming
        if not self.calibrating:
            self.field_turn = 0.0
            self.hidden_sigma = 0.0 if self.taught else _UNCALIBRATED_SIGMA
        self.calibrating = True
        self.settled_t = t
