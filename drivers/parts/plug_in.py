"""A team's own driver, named in the spacecraft file as "package.module:Class"."""

import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NoReturn

from haltere.drivers.parts.part import Part
from haltere.fsw.config.slots import role_named, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.config.table import NoSettings, Table
from haltere.fsw.errors import DeviceError, InputError

_NAME = re.compile(r"([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*):([A-Za-z_]\w*)", re.ASCII)
_excusing = ContextVar("excusing", default=False)
_excused: set[str] = set()


def is_named(part: str) -> bool:
    return ":" in part


def named_in(spacecraft: Spacecraft) -> set[str]:
    """The plug-ins that this spacecraft would run. Nothing is imported."""
    return {slot.part.strip() for slot in slots(spacecraft) if is_named(slot.part)}


def driver_class(name: str) -> Any:
    if not (match := _NAME.fullmatch(name)):
        raise InputError(f'{name[:60]!r} is not a driver\'s name; write it as "package.module:Class"')
    try:
        module = importlib.import_module(match[1])
    except (Exception, SystemExit) as error:
        advice = "; install it where haltere is installed" if isinstance(error, ModuleNotFoundError) else ""
        raise InputError(f"{match[1]} cannot be imported ({type(error).__name__}: {error}){advice}") from None
    if not isinstance(found := getattr(module, match[2], None), type):
        raise InputError(f"{match[1]} has no class {match[2]}")
    return found


def model_class(name: str) -> Any:
    """The driver's own chip model, or None. Named as text, it need not be imported in flight."""
    model = getattr(driver_class(name), "model", None)
    return driver_class(model) if isinstance(model, str) else model


@contextmanager
def excusing_failures() -> Iterator[None]:
    """A plug-in that fails to load meanwhile is a failed device from then on, so that the rest can still fly."""
    token = _excusing.set(True)
    try:
        yield
    finally:
        _excusing.reset(token)


def load(role: str, name: str) -> Part:
    try:
        return _load(role, name)
    except InputError as error:
        if not (_excusing.get() or name in _excused):
            raise
        _excused.add(name)
        any_settings: Any = dict
        return Part(role, name, partial(_fail, str(error)), settings=any_settings)


def _fail(cause: str, _context: object) -> NoReturn:
    raise DeviceError(cause)


def _load(role: str, name: str) -> Part:
    driver = driver_class(name)
    if missing := [each for each in role_named(role).methods if not callable(getattr(driver, each, None))]:
        raise InputError(f"{name} lacks {', '.join(missing)}, which a {role} driver needs")
    settings = getattr(driver, "Settings", NoSettings)
    if not (isinstance(settings, type) and issubclass(settings, Table)):
        raise InputError(f"{name}.Settings must be a subclass of haltere.plugin.Settings")
    return Part(
        role,
        name,
        driver,
        addresses=tuple(getattr(driver, "addresses", ())),
        settings=settings,
        typical=getattr(driver, "typical", {}),
        shares_chip=bool(getattr(driver, "shares_chip", False)),
    )
