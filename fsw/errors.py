"""The errors that Haltere raises on purpose. Each message names the cause."""

from collections.abc import Iterator
from contextlib import contextmanager


class HaltereError(Exception):
    """Something could not be done. The command line exits 1."""


class InputError(HaltereError, ValueError):
    """A file, option or value is wrong. The command line exits 2."""


class DeviceError(HaltereError):
    """A device did not give a usable answer."""


class BusError(DeviceError):
    """A transfer failed on the I2C bus or a serial port."""


class AdapterError(DeviceError):
    """The I2C adapter lacks an operation that a device needs."""


class IdentityError(DeviceError):
    """The chip at an address is not the configured part."""


class SaturationError(DeviceError):
    """The signal is beyond the sensor's range. The device itself is healthy."""


class StaleDataError(DeviceError):
    """The device answers, but has stopped measuring."""


@contextmanager
def concerning(subject: object) -> Iterator[None]:
    """Puts `subject`, such as a file or a key, before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
