"""A payload that takes a picture when told, tags it with its place, and sends it down."""

import re
from datetime import UTC, datetime

import haltere.payload
from haltere.payload import Connection, RefusedError

WIDTH, HEIGHT = 320, 240


def expose() -> bytes:
    """Put your camera here. This one sees only a grey ramp."""
    return bytes((x + y) % 256 for y in range(HEIGHT) for x in range(WIDTH))


def take_picture(flight: Connection, label: str) -> str:
    if flight.status().power != "on":
        return "the camera has no power"
    now = flight.time()
    pixels = expose()
    try:
        spot = flight.locate(monotonic_s=now.monotonic_s)
        place = f"{spot.latitude_deg:.5f} {spot.longitude_deg:.5f} +-{spot.sigma_m:.0f} m"
        if not spot.vouched:
            place += ", in doubt"
    except RefusedError as error:
        place = f"unknown: {error}"
    when = datetime.fromtimestamp(now.utc or 0.0, UTC)
    header = f"P5\n# time {when.isoformat()}\n# place {place}\n{WIDTH} {HEIGHT}\n255\n"
    name = f"{label}-{when:%Y%m%dT%H%M%S}.pgm"
    flight.send(name, header.encode() + pixels, priority=1)
    flight.report(last_picture_mb=len(pixels) / 1e6)
    return f"{name} at {place}"


def main() -> None:
    with haltere.payload.connect() as flight:
        for message in flight.messages():
            if message.kind == "shedding":
                flight.event(f"closing the shutter, with {message.seconds:.0f} s of power left")
            elif message.kind == "command":
                verb, _, label = message.text.partition(" ")
                label = "-".join(re.findall(r"[A-Za-z0-9]+", label)) or "picture"  # fit for a file's name
                wanted = verb in ("snap", "expose")  # a plan says "expose"
                try:
                    answer = take_picture(flight, label) if wanted else "say: snap [LABEL]"
                except RefusedError as error:
                    answer = f"failed: {error}"
                flight.answer(message, answer)


if __name__ == "__main__":
    main()
