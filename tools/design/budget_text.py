"""The sizing budget in words, for the terminal and the report."""

import math
from collections.abc import Sequence

from haltere.sim.flight.goal_scores import GoalScore
from haltere.tools.design.budget import Budget

MARGIN = 2.0  # the coils must give this many times the disturbances, as the field allows only part of any torque
HEADER = ("Torque (nN m)", "typical", "peak", "share of coils")


def title(budget: Budget) -> str:
    usual = budget.usual_density_kg_m3
    given = "" if usual is None else f" as given (the atmosphere model has {usual:.1e} at this height)"
    return f"Budget for the goal {budget.goal}, in air of {budget.air_density_kg_m3:.1e} kg/m3{given}"


def rows(budget: Budget) -> list[tuple[str, str, str, str]]:
    def share(torque: float) -> str:
        return f"{torque / budget.coil_torque:.0%}" if budget.coil_torque else ""

    table = [
        (each.name.removeprefix("the "), _nano(each.typical), _nano(each.peak), share(each.typical))
        for each in budget.disturbances
    ]
    table.append(("all together", _nano(budget.total), "", share(budget.total)))
    table.append(("the coils can give", _nano(budget.coil_torque), "", ""))
    if budget.wheel_axes:
        table.append(("the wheels can give", _nano(budget.wheel_torque), "", ""))
    return table


def conclusions(budget: Budget) -> list[str]:
    found = []
    if budget.wheel_axes:
        found.append(
            f"The wheels hold {1e3 * budget.wheel_momentum:.3g} mN m s; "
            f"with no unloading, one orbit piles up {1e3 * budget.momentum:.2g}."
        )
    if budget.wheel_axes == 3:
        found.append(
            f"They can turn the body at {math.degrees(budget.wheel_rate):.2g} deg/s; "
            f"following a place that passes straight below takes {math.degrees(budget.overhead_rate):.2g}."
        )
    return [*found, f"Largest cause of pointing error: {largest_cause(budget)}."]


def largest_cause(budget: Budget) -> str:
    if budget.coil_torque < MARGIN * budget.total:
        return f"{budget.disturbances[0].name}, for which the coils are too weak"
    if budget.wheel_axes == 3:
        return "the error of the attitude estimate, once a slew is over"
    worst = max(budget.disturbances, key=lambda each: each.along_field)
    return f"{worst.name}; no coil can oppose the {_nano(worst.along_field)} nN m of it that lie along the field"


def wheel_shortfall(budget: Budget, goals: Sequence[GoalScore]) -> str | None:
    """What the wheels lack for the goals that were missed or not kept up with, if those are to blame."""
    if budget.wheel_axes < 3:
        return None
    rate = math.radians(max((goal.needed_rate_deg_s for goal in goals), default=0.0))
    acceleration = math.radians(max((goal.needed_acceleration_deg_s2 for goal in goals), default=0.0))
    needs = []
    if rate > budget.wheel_rate:
        momentum = 1e3 * budget.wheel_momentum
        needs.append(f"wheels of {momentum * rate / budget.wheel_rate:.2g} mN m s in place of {momentum:.2g}")
    if acceleration > budget.wheel_acceleration:
        torque = 1e3 * budget.wheel_torque
        needs.append(
            f"a torque of {torque * acceleration / budget.wheel_acceleration:.2g} mN m in place of {torque:.2g}"
        )
    cause = "The wheels are too small" if needs else "The slews are too slow"
    if rate > budget.allowed_rate:
        needs.append(f"control.slew_deg_s = {math.degrees(rate):.2g}")
    return (
        f"{cause}: to finish its slews in time and follow its goals, it needs {', and '.join(needs)}."
        if needs
        else None
    )


def as_text(budget: Budget) -> str:
    table = (
        f"  {name:<20}{typical:>10}{peak:>8}{share:>16}".rstrip()
        for name, typical, peak, share in (HEADER, *rows(budget))
    )
    return "\n".join((f"{title(budget)}:", *table, *conclusions(budget)))


def _nano(torque: float) -> str:
    return f"{1e9 * torque:,.0f}" if torque >= 1e-8 else f"{1e9 * torque:.1f}"
