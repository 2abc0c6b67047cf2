"""The radio link: framing, beacons and telecommands."""
