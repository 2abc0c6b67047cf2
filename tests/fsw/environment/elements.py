"""Made-up element sets."""

from sgp4.io import fix_checksum


def elements(number="99999"):
    first = f"1 {number}U 24001A   24100.50000000  .00000500  00000-0  40000-4 0  999"
    second = f"2 {number}  97.7000  10.0000 0012000 280.0000  80.0000 14.97000000 1000"
    return f"{fix_checksum(first)}\n{fix_checksum(second)}"


ELEMENTS = elements()
