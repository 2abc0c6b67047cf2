"""Stands between flight and a plug-in driver, so that a wrong answer or any exception costs only that device."""

from collections.abc import Callable, Iterator
from typing import Any

from haltere.drivers.parts.part import Context
from haltere.drivers.parts.samples import number, sample_reader
from haltere.fsw.config.roles.role import Role
from haltere.fsw.errors import BusError, DeviceError

_LONGEST_WAIT_S = 60.0


class Guard:
    """The driver is made at its first use, so that a constructor that fails is retried like any other fault."""

    def __init__(self, role: Role, make: Callable[[Context[Any]], Any], context: Context[Any]) -> None:
        self._role = role
        self._make = make
        self._context = context
        self._driver: Any = None

    def start(self) -> Iterator[float]:
        steps = self._run(lambda driver: iter(driver.start() or ()))
        while (wait_s := self._run(lambda _: self._wait_s(next(steps, None)))) is not None:
            yield wait_s

    def read(self, *arguments: Any) -> Any:
        return self._run(lambda driver: self._checked(driver.read(*arguments), arguments))

    def nearest_level(self, level: float) -> float:
        try:
            return float(self._run(lambda driver: number(driver.nearest_level(level), "a level", 1.0 + 1e-9)))
        except DeviceError:
            return level  # flight calls this unsupervised; `drive` then reports the driver

    def __getattr__(self, method: str) -> Callable[..., Any]:
        if method not in self._role.methods and not (method == "self_test" and hasattr(self._make, method)):
            raise AttributeError(method)
        return lambda *arguments: self._run(lambda driver: getattr(driver, method)(*arguments))

    def _checked(self, answer: Any, arguments: tuple[Any, ...]) -> Any:
        sample = sample_reader(self._role)(answer)
        if self._role.check:
            self._role.check(sample, self._context.config, *arguments)
        return sample

    @staticmethod
    def _wait_s(value: Any) -> float | None:
        return None if value is None else number(value, "a wait of under a minute", _LONGEST_WAIT_S)

    def _run(self, action: Callable[[Any], Any]) -> Any:
        try:
            if self._driver is None:
                self._driver = self._make(self._context)
            return action(self._driver)
        except DeviceError:
            raise
        except OSError as error:  # from a bus, port or file that the driver uses directly
            raise BusError(f"{self._context.label}: {error}") from error
        except (Exception, SystemExit) as error:
            raise DriverBugError(f"{self._context.label}: {type(error).__name__}: {error}") from error


class DriverBugError(DeviceError):
    """A plug-in gave a wrong answer, or raised something other than a `DeviceError` or an `OSError`."""
