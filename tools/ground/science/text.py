"""The summary of `haltere science`, for the terminal."""

import math
import textwrap
from typing import Any


def verdict(summary: dict[str, Any]) -> str:
    measured = [f"electron content towards {summary['satellites']} satellites"] * bool(summary["observations"])
    measured += [f"{summary['field_samples']} samples of the magnetic field"] * bool(summary["field_samples"])
    found = f"The data give {' and '.join(measured) or 'nothing that can be used'}."
    if count := len(summary["disturbances"]):
        return f"{found} Disturbances that stand out from the background: {count}."
    if all(threshold is None for threshold in summary["thresholds"].values()):
        return f"{found} They are too short or too sparse to search for disturbances."
    return f"{found} No disturbance stands out from the background."


def as_text(summary: dict[str, Any]) -> str:
    lines = [verdict(summary), ""]
    if summary["observations"]:
        lines.append(
            f"{summary['observations']} observations of {summary['satellites']} satellites, "
            f"in {summary['arcs']} levelled arcs; {summary['slips']} cycle slips."
        )
        lines.append(f"Content from code: {summary['code_tecu_p1']:.0f} to {summary['code_tecu_p99']:.0f} TECU.")
    if summary["arcs"]:
        lines.append(f"Code less levelled phase scatters by {summary['code_less_phase_rms_tecu']:.1f} TECU.")
    if summary["field_samples"]:
        residual_nt = summary["field_strength_residual_rms_nt"]
        lines.append(f"{summary['field_samples']} field samples; their strength is {residual_nt:.0f} nT RMS from IGRF.")
    lines.append(f"Disturbances flagged: {len(summary['disturbances'])}")
    for each in summary["disturbances"]:
        latitude, longitude = each["latitude_deg"], each["longitude_deg"]
        place = "" if math.isnan(latitude) else f"  at latitude {latitude:.1f}, longitude {longitude:.1f}"
        lines.append(f"  {each['kind']:10}  {each['utc']}  {each['size']:.3g} {each['unit']}{place}")
    if summary["observations"]:
        lines += ["", textwrap.fill(summary["biases"], 100)]
    return "\n".join(lines)
