"""Flights in which the true state takes the filter's place, so that a test sees the controller alone."""

from msgspec.structs import replace

from haltere.fsw.geometry.rotations import compose, invert
from haltere.fsw.geometry.vectors import ZERO, apply
from haltere.fsw.health.trust import Trust
from haltere.fsw.link.command_text import parse_command
from haltere.fsw.operations.handlers import run_command
from haltere.fsw.records import Estimate
from haltere.fsw.sensing.readings import Readings
from tests.missions import mission


def knowing(preset, *settings, faults=(), seed=1):
    simulation = mission("operations.antenna_attempts=0", *settings, faults=faults, preset=preset, seed=seed)
    tell_the_truth(simulation)
    return simulation


def tell_the_truth(simulation):
    """The gyro's and the magnetometer's readings stay as the chips give them."""
    world, attitude = simulation.world, simulation.computer.attitude
    gyro = world.scenario.spacecraft.gyro

    def step(samples, environment):
        state = world.plant.state
        field_B = apply(state.dcm_BN, state.field_N)
        sample = samples.by_device.get("gyro")
        rate_B = sample and apply(gyro.mounting, sample.rate_S)
        readings = Readings(samples.t, rate_B, field_B if "magnetometer" in samples.by_device else None)
        if environment is None:
            return readings, None
        q_BL = compose(state.q_BN, invert(environment.q_LN))
        dipole_B = world.physics.residual_dipole_B
        estimate = Estimate(state.q_BN, q_BL, state.omega_BN_B, ZERO, ZERO, field_B, dipole_B, ZERO, True)
        return readings, replace(estimate, wheel_momentum_B=world.physics.rotors.momentum_B)

    attitude.determination.step = step
    attitude.determination.trust = Trust()


def command(simulation, text):
    """The reply, or the refusal."""
    result = run_command(simulation.computer.mission, simulation.next_t, parse_command(text.split()), None)
    return result.refusal or result.reply


def wheel_tables(*axes):
    """A setting that gives the spacecraft generic wheels on these axes, named 0, 1 and so on."""
    figures = "rotor_inertia_kg_m2=3.35e-6, max_speed_rpm=8500, max_torque_n_m=1e-3"
    tables = [f'{{name="{index}", part="generic", axis={list(axis)}, {figures}}}' for index, axis in enumerate(axes)]
    return f"wheels=[{', '.join(tables)}]"
