"""A team's own driver, named in the spacecraft file as "package.module:Class"."""

import importlib
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NoReturn

from haltere.drivers.parts.part import Part
from haltere.fsw.config.slots import role_named
from haltere.fsw.config.table import NoSettings, Table
from haltere.fsw.errors import DeviceError, InputError

_NAME = re.compile(r"([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*):([A-Za-z_]\w*)", re.ASCII)
_excusing: ContextVar[str | None] = ContextVar("excusing", default=None)
_excused: dict[str, str] = {}  # with the cause


def is_named(part: str) -> bool:
    return ":" in part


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
def excusing_failures(cause_for_all: str = "") -> Iterator[None]:
    """A plug-in that fails to load meanwhile is a failed device from then on, so that the rest can still fly.

    With `cause_for_all`, every plug-in is, which is the last resort when none of them can be blamed.
    """
    token = _excusing.set(cause_for_all)
    try:
        yield
    finally:
        _excusing.reset(token)


def load(role: str, name: str) -> Part:
    if cause := _excusing.get():
        _excused.setdefault(name, cause)
    if name not in _excused:
        try:
            return _load(role, name)
        except InputError as error:
            if _excusing.get() is None:
                raise
            _excused[name] = str(error)
    any_settings: Any = dict
    return Part(role, name, partial(_fail, _excused[name]), settings=any_settings)


def _fail(cause: str, _context: object) -> NoReturn:
    raise DeviceError(cause)


def _load(role: str, name: str) -> Part:
    driver = driver_class(name)
    if missing := [each for each in role_named(role).methods if not callable(getattr(driver, each, None))]:
        raise InputError(f"{name} lacks {', '.join(missing)}, which a {role} driver needs")
    settings = getattr(driver, "Settings", NoSettings)
    if not (isinstance(settings, type) and issubclass(settings, Table)):
        raise InputError(f"{name}.Settings must be a subclass of haltere.plugin.Settings")
    addresses = getattr(driver, "addresses", ())
    if not (isinstance(addresses, Collection) and all(type(each) is int and 0 <= each < 128 for each in addresses)):
        raise InputError(f"{name}.addresses must be a tuple of 7-bit I2C addresses, such as (0x68,)")
    return Part(
        role,
        name,
        driver,
        addresses=tuple(addresses),
        settings=settings,
        typical=partial(_typical, name, getattr(driver, "typical", {})),
        shares_chip=bool(getattr(driver, "shares_chip", False)),
    )


def _typical(name: str, typical: Any, settings: object) -> dict[str, float]:
    try:
        return dict((typical(settings) if callable(typical) else typical).items())
    except Exception as error:
        raise InputError(f"{name}.typical must be a dict of figures ({type(error).__name__}: {error})") from None
