"""Decides which readings to leave out of an update, and which are to count for less."""

from haltere.fsw.estimation.sources.source import UNUSED, Observation, SourceStatus

LEFT_OUT = 1e20
_LARGEST_MISFIT = 9.0  # one wild reading counts for no more than this many variances
# A faint shadow or glint hides in the noise of one reading, and shows in the mean of several.
_MEAN_SHARE = 0.35
_MEAN_VARIANCE = _MEAN_SHARE / (2.0 - _MEAN_SHARE)  # of white noise, over one reading's
_TOO_DARK_SIGMAS = 1.7
TOO_BRIGHT_SIGMAS = 2.0
# While the attitude is loose, as at sunrise, the filter would follow a shadow before the mean showed it.
_AT_ONCE_TOO_DARK_SIGMAS = 2.5
DEEPEST_SHADE = 0.5  # of full sun, that an antenna or a boom takes away


def gate(observation: Observation, status: SourceStatus, gate_sigmas: float) -> dict[int, float]:
    """Records the verdict in the status. Returns the innovation variance to use in each row where it is changed."""
    changed: dict[int, float] = {}
    failed = shaded = used = 0
    misfit = 0.0
    if observation.strays and not status.mean_innovation:
        status.mean_innovation = [0.0] * len(observation.residuals)
    for row, (residual, variance) in enumerate(zip(observation.residuals, status.variance, strict=True)):
        if variance >= UNUSED:
            continue
        used += 1
        squared = residual * residual / variance
        if not squared <= gate_sigmas**2:
            changed[row] = LEFT_OUT
            failed += 1
            shaded += observation.strays and -DEEPEST_SHADE < residual < 0.0
            squared = _LARGEST_MISFIT
        elif observation.strays and (excess := _excess(observation, status, row)) > 1.0:
            changed[row] = variance * excess**2
        misfit += squared if squared < _LARGEST_MISFIT else _LARGEST_MISFIT
    # Shadows can fall on two photodiodes at once. A wrong attitude would, as a rule, also make one look too bright.
    spare_rows = observation.spare_rows + (shaded == failed == 2)
    if observation.strays and used > 2 and len(changed) <= spare_rows:
        # A stray row says nothing about the noise of the others.
        for row in changed:
            misfit += 1.0 - min(_LARGEST_MISFIT, observation.residuals[row] ** 2 / status.variance[row])
    status.misfit = misfit / used if used else 1.0
    if failed <= min(spare_rows, max(used - 1, 0)):
        status.rejected_in_a_row = 0
        return changed
    status.rejected += 1
    status.rejected_in_a_row += 1
    return dict.fromkeys(range(len(observation.residuals)), LEFT_OUT)


def _excess(observation: Observation, status: SourceStatus, row: int) -> float:
    """The square of the row's innovation, or of its recent mean, over the most that chance would give."""
    residual, mean = observation.residuals[row], status.mean_innovation[row]
    mean = status.mean_innovation[row] = mean + _MEAN_SHARE * (residual - mean)
    noise = observation.variances[row] * status.widening
    variance = status.variance[row] - noise * (1.0 - _MEAN_VARIANCE)
    lately = mean * mean / (variance * (_TOO_DARK_SIGMAS if mean < 0.0 else TOO_BRIGHT_SIGMAS) ** 2)
    at_once = min(residual, 0.0) ** 2 / (status.variance[row] * _AT_ONCE_TOO_DARK_SIGMAS**2)
    return max(lately, at_once)
