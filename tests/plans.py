"""An orbit over daylit ground, and plans for it."""

import math

import erfa

from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.tle import Tle
from haltere.fsw.link.command_text import format_time, parse_time
from haltere.sim.loading import load_scenario

IMAGER = "3u-imager"
ELEMENTS = Tle(load_scenario(IMAGER).spacecraft.orbit.tle).text
START_UTC = round(parse_time("2027-03-21T10:13:00Z", None))  # the sun has just risen on the ground below
CALM = (
    f"scenario.orbit.start={format_time(START_UTC)}",
    "scenario.rate_deg_s=0.1",
    "scenario.gps_first_fix_s=0",
    "scenario.gps_outage=0",
)


def beneath(utc):
    """Latitude and longitude."""
    longitude, latitude, _ = erfa.gc2gd(erfa.WGS84, to_earth_fixed(Tle(ELEMENTS).state_N(utc)[0], utc))
    return round(math.degrees(latitude), 3), round(math.degrees(longitude), 3)


def look(seconds, options="lead_s=20", name="place"):
    """A step for `plan_of`."""
    return seconds, "look {} {},{} {}".format(name, *beneath(START_UTC + seconds), options)


def plan_of(*steps):
    """Each step is its seconds after the start, and its text."""
    lines = [f"{format_time(START_UTC + seconds)} {text}" for seconds, text in steps]
    return "\n".join(["haltere-plan 1", *lines, "end"]).encode()
