"""The XTCE that describes the bridge's packets and commands."""

from typing import Any

from yamcs import pymdb

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.tools.ground.names import identifier, unit_of
from haltere.tools.ground.yamcs import commands, telemetry

_VERIFIER_TIMEOUT_S = 300.0  # the bridge sends one command at a time, so this allows for a queue
_TEXT = pymdb.StringEncoding(charset=pymdb.Charset.UTF_8, max_bits=8 * 2048)
_INT64 = pymdb.IntegerEncoding(bits=64, scheme=pymdb.IntegerEncodingScheme.TWOS_COMPLEMENT)
# pymdb compares only with constants, so this one is swapped for a reference afterwards.
_OWN_COUNT = "own sequence count"
_OWN_COUNT_REFERENCE = '<ParameterInstanceRef parameterRef="/yamcs/cmdHist/ccsds-seqcount"/>'


def xtce(spacecraft: Spacecraft) -> str:
    system = pymdb.System(identifier(spacecraft.name), short_description=spacecraft.name)
    header = pymdb.ccsds.add_ccsds_header(system)
    parameters = _add_telemetry(system, header)
    _add_commands(system, header, parameters)
    return system.dumps(top_comment=False).replace(f"<Value>{_OWN_COUNT}</Value>", _OWN_COUNT_REFERENCE) + "\n"


def _add_telemetry(system: pymdb.System, header: pymdb.ccsds.CcsdsHeader) -> dict[str, pymdb.Parameter[Any]]:
    """Each type of record is a subsystem. Returns the parameters by RECORD/NAME."""
    received = pymdb.IntegerParameter(system, "received_ms", bits=64, encoding=_INT64, units="ms")
    count = pymdb.IntegerParameter(system, "packet_count", signed=False, encoding=pymdb.uint32_t)
    layout_id = pymdb.IntegerParameter(system, "layout_id", signed=False, bits=64, encoding=pymdb.uint32_t)
    base = pymdb.Container(
        system,
        "bridge_packet",
        [pymdb.ParameterEntry(each) for each in (received, count, layout_id)],
        base=header.tm_container,
        abstract=True,
        condition=pymdb.eq(header.tm_apid, telemetry.APID),
    )
    parameters: dict[str, pymdb.Parameter[Any]] = {}
    for layout in telemetry.layouts().values():
        subsystem = pymdb.Subsystem(system, layout.name, short_description=layout.meaning)
        own = {f"{layout.name}/{slot.name}": _parameter(subsystem, slot) for slot in layout.slots}
        entries = [pymdb.ParameterEntry(parameter) for parameter in own.values()]
        pymdb.Container(subsystem, layout.name, entries, base=base, condition=pymdb.eq(layout_id, layout.id))
        parameters |= own
    return parameters


def _parameter(system: pymdb.System, slot: telemetry.Slot) -> pymdb.Parameter[Any]:
    common: dict[str, Any] = {"short_description": slot.meaning or None, "persistent": False}
    if slot.kind == "flag":
        choices = list(enumerate(telemetry.FLAG_STATES))
        return pymdb.EnumeratedParameter(system, slot.name, choices, encoding=pymdb.uint8_t, **common)
    if slot.kind == "text":
        return pymdb.StringParameter(system, slot.name, encoding=_TEXT, **common)
    common["units"] = unit_of(slot.field) or None
    if slot.kind == "whole":
        return pymdb.IntegerParameter(system, slot.name, bits=64, encoding=_INT64, **common)
    return pymdb.FloatParameter(system, slot.name, bits=64, encoding=pymdb.float64_t, **common)


def _add_commands(
    system: pymdb.System, header: pymdb.ccsds.CcsdsHeader, parameters: dict[str, pymdb.Parameter[Any]]
) -> None:
    base = pymdb.Command(
        system,
        "bridge_command",
        abstract=True,
        base=header.tc_command,
        assignments={header.tc_secondary_header.name: "Not Present", header.tc_apid.name: telemetry.APID},
    )
    acknowledged = pymdb.ExpressionCheck(pymdb.eq(parameters["Acknowledged/sequence_count"], _OWN_COUNT))
    failed = pymdb.ExpressionCheck(pymdb.eq(parameters["Failed/sequence_count"], _OWN_COUNT))
    for form in commands.forms().values():
        name = form.description.name
        arguments = [_argument(each) for each in form.inputs]
        command = pymdb.Command(
            system,
            name.replace("-", "_"),
            short_description=form.description.summary,
            base=base,
            arguments=arguments,
            entries=[pymdb.FixedValueEntry(commands.ID.pack(form.id), "id"), *map(pymdb.ArgumentEntry, arguments)],
            level=pymdb.CommandLevel.CRITICAL if form.description.dangerous else pymdb.CommandLevel.NORMAL,
        )
        command.complete_verifiers = [
            pymdb.CompleteVerifier(acknowledged, _VERIFIER_TIMEOUT_S, return_parameter=parameters["Acknowledged/reply"])
        ]
        command.failed_verifier = pymdb.FailedVerifier(
            failed, _VERIFIER_TIMEOUT_S, return_parameter=parameters["Failed/reason"]
        )


def _argument(wanted: commands.Input) -> pymdb.Argument[Any]:
    argument = wanted.argument
    common: dict[str, Any] = {"default": argument.default, "short_description": argument.description}
    if wanted.kind == "choice":
        return pymdb.EnumeratedArgument(
            argument.name, list(enumerate(argument.choices)), encoding=pymdb.uint8_t, **common
        )
    if wanted.kind == "text":
        common["default"] = None if argument.required else argument.default if isinstance(argument.default, str) else ""
        return pymdb.StringArgument(argument.name, encoding=_TEXT, **common)
    common |= {"minimum": wanted.least, "maximum": wanted.most, "units": unit_of(argument.name) or None}
    if wanted.kind == "whole":
        return pymdb.IntegerArgument(argument.name, bits=64, encoding=_INT64, **common)
    return pymdb.FloatArgument(argument.name, bits=64, encoding=pymdb.float64_t, **common)
