"""Loads and release mechanisms."""

from typing import Annotated, Literal

from haltere.fsw.link.commands.base import Command
from haltere.fsw.telemetry import about

Load = Literal["radio", "gps", "side_gps", "storage", "payload", "coils", "payload2", "payload3", "payload4"]
Part = Annotated[Literal["antenna", "boom"], about("what to release")]


class SwitchPower(Command, frozen=True, tag="power"):
    """Switch a load, also after a restart. The radio can only be cycled."""

    dangerous = True
    load: Annotated[Load, about("of `power.outputs`")]
    state: Annotated[Literal["on", "off", "cycle"], about("cycle is off for five seconds")]


class Arm(Command, frozen=True, tag="arm"):
    """Allow one `fire` within `operations.armed_s`."""

    part: Part


class Fire(Command, frozen=True, tag="fire"):
    """Burn an armed release for `operations.burn_s`. The boom's inertia is used from then on."""

    dangerous = True
    part: Part


class Mark(Command, frozen=True, tag="mark"):
    """Correct what the spacecraft believes, such as after a burn that released nothing."""

    dangerous = True
    part: Part
    state: Annotated[Literal["stowed", "out"], about("what is really so")]
