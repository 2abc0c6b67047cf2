"""What no software can keep, because the faults have taken away the only means to it."""

from collections.abc import Sequence

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.sim.spec.faults import Fault


def forbidden(faults: Sequence[Fault], spacecraft: Spacecraft) -> dict[str, str]:
    """The reason, for each property that these faults put out of reach."""
    lasting = [fault for fault in faults if fault.duration_s is None]
    names = {str(fault) for fault in lasting}
    bus_is_stuck = "stuck bus" in names
    bus_is_gone = any(fault.kind == "stuck_bus" and fault.cleared_by is None for fault in lasting)
    switches_need_the_bus = spacecraft.power is not None and spacecraft.power.part != "gpio"
    switches_are_gone = "power dead" in names or (bus_is_gone and switches_need_the_bus)
    radio_needs_a_power_cycle = "link frozen" in names or any(
        fault.kind == "hung_link" and fault.cleared_by == "power" for fault in lasting
    )
    coil_holds_its_drive = any(
        fault.device.startswith("coil ") and fault.kind in ("dead", "frozen") for fault in lasting
    )

    reasons = {}
    if "link dead" in names:
        reasons["commandable"] = "the only radio is gone for good"
    elif radio_needs_a_power_cycle and switches_are_gone:
        reasons["commandable"] = "the radio needs a power cycle, and the power board cannot be reached"
    if bus_is_stuck and switches_need_the_bus:
        reasons["nothing_left_on"] = "neither a coil's driver nor its supply can be reached on a stuck bus"
    elif coil_holds_its_drive and switches_are_gone:
        reasons["nothing_left_on"] = "a coil's driver holds its drive, and the power board cannot be reached"
    return reasons
