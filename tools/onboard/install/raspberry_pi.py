"""The lines that a Raspberry Pi's boot files need for one spacecraft."""

import re
from collections.abc import Iterator

from haltere.drivers.parts.addresses import bus_numbers
from haltere.fsw.config.slots import slots
from haltere.fsw.config.spacecraft import Spacecraft

_HEADER_BUS = 1
_HEADER_UARTS = {"/dev/ttyAMA0", "/dev/serial0", "/dev/ttyS0"}
_BURN_WIRES = ("antenna", "boom")
# An RV-3028 comes with its switch to the battery turned off.
_CLOCKS = {"DS3231": "ds3231", "RV-3028": "rv3028,backup-switchover-mode=3"}


def advice(spacecraft: Spacecraft) -> str:
    lines = "\n".join(f"    {line}" for line in config_lines(spacecraft))
    text = f"On a Raspberry Pi, add to the end of /boot/firmware/config.txt, and reboot:\n\n{lines}"
    if _ports(spacecraft) & _HEADER_UARTS:
        text += "\n\nIn cmdline.txt beside it, remove console=serial0,115200."
    return text


def config_lines(spacecraft: Spacecraft) -> list[str]:
    parts = (_buses(spacecraft), _uarts(spacecraft), _lines(spacecraft), _clock(spacecraft), _pulse(spacecraft))
    return ["[all]", "dtparam=watchdog=on", *(line for part in parts for line in part)]


def _ports(spacecraft: Spacecraft) -> set[str]:
    downlink = spacecraft.science.downlink if spacecraft.science else None
    tables = [spacecraft.link, downlink, *(slot.table for slot in slots(spacecraft))]
    return {port for table in tables if (port := getattr(table, "port", None))}


def _bus_numbers(spacecraft: Spacecraft) -> list[int]:
    """A bus that has a name is a USB adapter's, which needs no line."""
    numbers = [number for number in bus_numbers(spacecraft) if isinstance(number, int)]
    return numbers or ([_HEADER_BUS] if spacecraft.rtc and spacecraft.rtc.part in _CLOCKS else [])


def _header_bus(spacecraft: Spacecraft) -> int | str:
    return _HEADER_BUS if _HEADER_BUS in _bus_numbers(spacecraft) else spacecraft.bus.i2c


def _buses(spacecraft: Spacecraft) -> Iterator[str]:
    for number in _bus_numbers(spacecraft):
        if number != _header_bus(spacecraft):
            yield f"# Bus {number}: put in two free pins, unless a USB adapter or a multiplexer's driver provides it."
            yield f"#dtoverlay=i2c-gpio,bus={number},i2c_gpio_sda=PIN,i2c_gpio_scl=PIN"
        elif number == _HEADER_BUS and not spacecraft.optical:
            yield "dtparam=i2c_arm=on"
            yield f"dtparam=i2c_arm_baudrate={spacecraft.bus.speed_hz}"
        else:
            yield "# A software bus on the header's pins 3 and 5. It lets a slow device stretch the clock."
            yield "dtparam=i2c_arm=off"
            yield f"dtoverlay=i2c-gpio,bus={number},i2c_gpio_sda=2,i2c_gpio_scl=3"


def _uarts(spacecraft: Spacecraft) -> Iterator[str]:
    ports = _ports(spacecraft)
    if ports & _HEADER_UARTS:
        yield "enable_uart=1"
    if ports & (_HEADER_UARTS - {"/dev/ttyS0"}):
        yield "# Gives the header the full UART, which Bluetooth has otherwise."
        yield "dtoverlay=disable-bt"
    for port in sorted(ports):
        if further := re.fullmatch(r"/dev/ttyAMA([1-5])", port):
            models = "a Pi 5" if further[1] == "1" else "a Pi 4" if further[1] == "5" else "a Pi 4 or 5"
            yield f"# {port} needs {models}, and kernel 6.1 or later. Otherwise use a USB adapter."
            yield "dtoverlay=uart1-pi5" if further[1] == "1" else f"dtoverlay=uart{further[1]}"


def _lines(spacecraft: Spacecraft) -> Iterator[str]:
    power = spacecraft.power
    if not (power and power.part == "gpio"):
        return
    yield "# Lets a line fall when flight dies."
    yield "dtparam=strict_gpiod"
    for load, line in power.channels().items():
        if load in _BURN_WIRES:
            yield f"# Holds the {load}'s burn wire off while Linux boots."
            yield f"gpio={line}=op,{'dh' if power.settings.get('active_low') else 'dl'}"


def _clock(spacecraft: Spacecraft) -> Iterator[str]:
    if not (spacecraft.rtc and (chip := _CLOCKS.get(spacecraft.rtc.part))):
        return
    if spacecraft.optical or _header_bus(spacecraft) != _HEADER_BUS:
        yield "# The clock's overlay cannot use a software bus that is already there. Put in two free pins."
        yield f"#dtoverlay=i2c-rtc-gpio,{chip},i2c_gpio_sda=PIN,i2c_gpio_scl=PIN"
    else:
        yield f"dtoverlay=i2c-rtc,{chip}"
    if spacecraft.rtc.device in ("/dev/rtc", "/dev/rtc0"):
        yield "# A Pi 5 has a clock of its own, which would be /dev/rtc0."
        yield from ("[pi5]", "dtparam=rtc=off", "[all]")


def _pulse(spacecraft: Spacecraft) -> Iterator[str]:
    if spacecraft.pps:
        yield "# The receiver's pulse per second: put in its pin."
        yield "#dtoverlay=pps-gpio,gpiopin=PIN"
