"""Watches how the sensors agree with the filter: makes it doubt itself, and says when it has diverged."""

import math
from collections.abc import Sequence
from fnmatch import fnmatch

from haltere.fsw.estimation.convergence import Progress
from haltere.fsw.estimation.ekf import Ekf
from haltere.fsw.estimation.gating import DEEPEST_SHADE, TOO_BRIGHT_SIGMAS
from haltere.fsw.estimation.pooling import LONGEST_POOL_S
from haltere.fsw.estimation.sources.gyro import GyroSource
from haltere.fsw.estimation.sources.magnetometer import MagnetometerSource
from haltere.fsw.estimation.sources.source import UNUSED, Source, SourceStatus
from haltere.fsw.estimation.sources.sun import SunSource
from haltere.fsw.estimation.sources.tracker import TrackerSource
from haltere.fsw.estimation.starter import FIRST_RATE_SIGMA

_REJECTION_MEMORY_S = 100.0
_DIVERGED_SHARE = 0.6
_DIVERGED_SHARE_ONCE_SETTLED = 0.35  # a new start from the kept calibration is quick, and safer than mending
_DIVERGED_SHARE_OF_TRACKER = 0.87  # which takes 200 s, in which health can show that it is the tracker that lies
_IN_VIEW_S = 30.0
_RATE_REJECTIONS_BEFORE_DOUBT = 5
_TRACKER_REJECTIONS_BEFORE_DOUBT = 3
_LARGEST_TRACKER_MISS = math.radians(5.0)  # that is put down to the filter or a mounting, and not to a lie
_FIELD_REJECTIONS_BEFORE_DOUBT = 3
_LARGEST_FIELD_STEP_UT = 4.0  # that is put down to a load or an auroral arc
_JUST_FUSED_S = 5.0
_STEADY_SHARE = 0.015  # of a tracker's solutions, rejected: one that is false gives less, and a jump gives more
_CALM_MISFIT = 3.0
_UPSET_MISFIT = 4.0
_LAG_SHARE = 0.1  # of each innovation, in their running mean
_LARGEST_LAG = 1.0  # of that mean, in one innovation's sigmas: over four times what chance gives
_DRIFTING = 2.0  # a gyro whose bias is already let wander this much faster lags by its own fault
_FAILING_COIL = 0.2  # of its strength, each time
_UNSEEN_KNOCK = 0.03  # of a gyro's step, when the directions show nothing of it
_BRIGHTEST_GLINT = 0.06  # of full sun
_LONGEST_GLINT_S = 50.0
_SHADED_GAIN = -0.05
_LARGEST_DOUBT = 0.15


class Monitor:
    def __init__(self, ekf: Ekf, sources: Sequence[Source], statuses: dict[str, SourceStatus], in_lab: bool) -> None:
        self._ekf = ekf
        self._statuses = statuses
        self._in_lab = in_lab
        self._magnetometers = [source for source in sources if isinstance(source, MagnetometerSource)]
        # Sensors of one kind vote: the filter has diverged only if all of them say so.
        self._trackers = [source for source in sources if isinstance(source, TrackerSource)]
        kinds: list[Sequence[Source]] = [self._magnetometers, self._trackers]
        kinds += [[each] for each in sources if each.fixes_attitude and each not in (*kinds[0], *kinds[1])]
        self._juries = [[each.name for each in kind] for kind in kinds]
        self._coil_gains = [each for name, each in ekf.layout.names.items() if fnmatch(name, "coil * gain")]
        self._gyros = [source for source in sources if isinstance(source, GyroSource)]

    @property
    def field_distrusted(self) -> bool:
        return bool(self._magnetometers) and all(source.distrusted for source in self._magnetometers)

    def kinds_seen(self) -> int:
        """Of direction, since the start."""
        return sum(any(self._statuses[name].last_seen_t is not None for name in jury) for jury in self._juries)

    def trackers_fused(self, t: float, within_s: float) -> list[TrackerSource]:
        times = ((each, self._statuses[each.name].last_fused_t) for each in self._trackers)
        return [tracker for tracker, fused_t in times if fused_t is not None and t - fused_t < within_s]

    def note(self, t: float, source: Source, progress: Progress) -> None:
        """After an update in which this source had a reading."""
        status = self._statuses[source.name]
        weight = min(t - (status.last_seen_t or t), LONGEST_POOL_S) / _REJECTION_MEMORY_S
        # A field that fits only with its noise widened nearly to the limit does not fit.
        barely = isinstance(source, MagnetometerSource) and progress.calibrating and status.widening > source.widest / 2
        status.rejected_share += weight * ((barely or status.rejected_in_a_row > 0) - status.rejected_share)
        status.last_seen_t = t
        if not status.rejected_in_a_row:
            status.last_fused_t = t
            if isinstance(source, GyroSource) and progress.calibrating and progress.rate_widening < _DRIFTING:
                self._heed_lag(source, status)
        elif status.rejected_in_a_row >= _RATE_REJECTIONS_BEFORE_DOUBT and not source.fixes_attitude:
            self._doubt_rate(source, min(status.largest_miss(), FIRST_RATE_SIGMA), progress)
            status.rejected_in_a_row = 0
        elif isinstance(source, TrackerSource) and not status.rejected_in_a_row % _TRACKER_REJECTIONS_BEFORE_DOUBT:
            self._heed_tracker(t, source, status)
        elif isinstance(source, MagnetometerSource) and not status.rejected_in_a_row % _FIELD_REJECTIONS_BEFORE_DOUBT:
            self._heed_field(t, source, status, progress)

    def rejected_share(self, t: float) -> float:
        """Of the kind of direction that agrees least, among those now in view."""
        worst = 0.0
        for jury in self._juries:
            shares = [status.rejected_share for status in self._in_view(jury, t)]
            worst = max(worst, min(shares, default=0.0))
        return worst

    def all_agreed(self, t: float) -> bool:
        """Whether every reading of the update at `t` was about as the filter expected."""
        for status in self._statuses.values():
            if status.last_seen_t == t and (status.rejected_in_a_row or status.misfit > _CALM_MISFIT):
                return False
        return True

    def divergence(self, progress: Progress, rejected_share: float) -> str | None:
        if rejected_share > (_DIVERGED_SHARE_ONCE_SETTLED if progress.settled else _DIVERGED_SHARE):
            name = next(name for name, status in self._statuses.items() if status.rejected_share == rejected_share)
            is_tracker = any(name == tracker.name for tracker in self._trackers)
            if not (is_tracker and progress.settled and rejected_share < _DIVERGED_SHARE_OF_TRACKER):
                return f"the {name} disagrees with it"
        return None

    def review(self, t: float, seconds: float, progress: Progress) -> bool:
        """The slow checks. Returns whether the field is being measured."""
        progress.strain = min((source.strain(self._ekf.values) for source in self._magnetometers), default=0.0)
        progress.field_widening = self._least_widening([source.bias for source in self._magnetometers])
        progress.rate_widening = self._least_widening([source.bias for source in self._gyros])
        if status := self._statuses.get(SunSource.name):
            self._heed_bright_light(status, t, seconds, progress)
            if status.last_seen_t == t:
                progress.belied_s = progress.belied_s + seconds if status.largest_miss() > DEEPEST_SHADE else 0.0
        return bool(self._in_view(self._juries[0], t))

    def _least_widening(self, biases: list[range]) -> float:
        return math.sqrt(min((self._ekf.widening.item(bias.start) for bias in biases if bias), default=1.0))

    def _in_view(self, names: list[str], t: float) -> list[SourceStatus]:
        statuses = [self._statuses[name] for name in names]
        return [each for each in statuses if each.last_seen_t is not None and t - each.last_seen_t < _IN_VIEW_S]

    def _doubt_rate(self, source: Source, miss: float, progress: Progress) -> None:
        """A knock, or a step in a gyro's bias. A knock would have upset the directions too."""
        knocked = True
        if isinstance(source, GyroSource):
            self._ekf.doubt(source.bias, miss)
            upset = any(self._statuses[name].misfit > _UPSET_MISFIT for jury in self._juries for name in jury)
            knocked = upset or self._in_lab or not progress.settled
        self._ekf.doubt(self._ekf.layout.names["rate"], miss if knocked else _UNSEEN_KNOCK * miss)

    def _heed_lag(self, gyro: GyroSource, status: SourceStatus) -> None:
        """A gyro that keeps missing in one direction is not noisy. Either its bias has moved, or the torques are wrong.

        Only the directions can tell which, so both are doubted. Otherwise the dynamics would outvote every sensor. The
        likeliest cause of a large torque is a coil that has failed.
        """
        means = status.mean_innovation = status.mean_innovation or [0.0] * len(status.innovation)
        for axis, (miss, variance) in enumerate(zip(status.innovation, status.variance, strict=True)):
            means[axis] += _LAG_SHARE * (miss * (variance < UNUSED) - means[axis])
            if means[axis] ** 2 > _LARGEST_LAG**2 * variance:
                self._ekf.doubt(gyro.bias, means[axis])
                self._ekf.doubt(self._ekf.layout.names["rate"], means[axis])
                for gain in self._coil_gains:
                    self._ekf.doubt(gain, _FAILING_COIL)
                means[axis] = 0.0

    def _heed_tracker(self, t: float, tracker: TrackerSource, status: SourceStatus) -> None:
        """The filter has been too sure of itself; or, if it still fits the other tracker, of this one's mounting."""
        if (miss := status.largest_miss()) > _LARGEST_TRACKER_MISS:
            return
        since_s = t - (status.last_fused_t or -math.inf)
        if any(self._statuses[each.name].rejected_in_a_row == 0 for each in self.trackers_fused(t, _IN_VIEW_S)):
            self._ekf.doubt(tracker.mounting, miss)
        else:
            self._ekf.doubt(self._ekf.layout.names["attitude"], miss)
            self._ekf.doubt(self._ekf.layout.names["rate"], miss / since_s)

    def _heed_field(self, t: float, magnetometer: MagnetometerSource, status: SourceStatus, progress: Progress) -> None:
        """While a tracker shows that the attitude has not moved, it is the field that has."""
        shares = [self._statuses[each.name].rejected_share for each in self.trackers_fused(t, _JUST_FUSED_S)]
        is_held = progress.settled and min(shares, default=1.0) < _STEADY_SHARE
        if is_held and (miss := status.largest_miss()) < _LARGEST_FIELD_STEP_UT:
            self._ekf.doubt(magnetometer.bias, miss)

    def _heed_bright_light(self, status: SourceStatus, t: float, seconds: float, progress: Progress) -> None:
        """A shadow can darken a photodiode for long, but nothing brightens one for long: the filter is wrong.

        The gate goes on discounting such a reading, so only doubt lets the filter follow it. A very large miss is more
        likely the photodiode's fault, or the other sensors would disagree too.
        """
        rows = enumerate(zip(status.innovation, status.variance, strict=True))
        too_bright = [(miss, row) for row, (miss, variance) in rows if miss > TOO_BRIGHT_SIGMAS * abs(variance) ** 0.5]
        excess, diode = max(too_bright, default=(0.0, 0))
        bright = status.last_seen_t == t and _BRIGHTEST_GLINT < excess < DEEPEST_SHADE
        progress.bright_s = progress.bright_s + seconds if bright else 0.0
        gain = self._ekf.layout.names.get("photodiode gain", range(0))[diode : diode + 1]
        calibrated_in_shade = bool(gain) and self._ekf.values[gain.start] < _SHADED_GAIN
        if progress.bright_s > _LONGEST_GLINT_S:
            progress.bright_s = 0.0
            self._ekf.doubt(gain if calibrated_in_shade else range(0), 2.0 * excess)
            self._ekf.doubt(self._ekf.layout.names["attitude"], min(excess, _LARGEST_DOUBT))
            # It may move that far on one photodiode's word, and that one may be stuck.
            progress.hidden_sigma = math.hypot(progress.hidden_sigma, excess / 3.0)
