"""Every temperature that the spacecraft measures, under one set of names."""

from haltere.fsw.operations.attitude_system import AttitudeSystem


def temperatures_c(attitude: AttitudeSystem) -> dict[str, float | None]:
    """The thermometers by place, in the file's order; then the gyro's, and the power board's by number."""
    samples, thermometers = attitude.latest.samples, attitude.sampler.thermometers
    found = {each.slot.table.place: thermometers.latest_c.get(each.name) for each in thermometers.sensors}
    if gyro := samples.by_device.get("gyro"):
        found["gyro"] = gyro.temperature_c
    if samples.power:
        found |= {f"power {index}": value for index, value in enumerate(samples.power.temperatures_c)}
    return found
