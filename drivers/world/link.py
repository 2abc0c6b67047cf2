"""Flight's connection to the world, which is also its clock."""

import errno
import math
import socket
import time
from collections.abc import Callable
from typing import Any

import msgspec

from haltere.drivers.world.messages import PROTOCOL, Call, Failure, Join, Kind, Reply, Request, Welcome
from haltere.drivers.world.wire import Wire, address_text, cause_of, parse_address
from haltere.fsw import errors
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError, HaltereError, InputError
from haltere.fsw.ports import ClippedRateError

_FINDING_S = 10.0  # the world may have been started at the same moment
_FIRST_REPLY_S = 60.0  # it listens before it has built the satellite
_REPLY_S = 4.0  # longer than a stuck bus, and shorter than the watchdog
_REJOIN_S = 0.5
_GONE_S = 30.0


class WorldLink:
    """In step, time moves only when flight waits or the world says so. Otherwise it also moves with the wall's.

    While the connection is lost, every request raises OSError. `tell` is given a line for the user at each change.
    """

    def __init__(self, address: str, spacecraft: Spacecraft, version: str, tell: Callable[[str], None]) -> None:
        self.ended = False
        self.gone: str | None = None  # how it ended, if it did so without a word
        self.boot_t = 0.0  # the world's time at which `monotonic` read zero
        self._address = parse_address("--world", address)
        self._name = f"the world at {address_text(self._address)}"
        self._join = Join(PROTOCOL, version, msgspec.to_builtins(spacecraft))
        self._tell = tell
        self._wire: Wire | None = None
        self.welcome, self._t = self._find()
        self._heard_at = self._rejoin_at = time.monotonic()
        self._refused_since = math.inf

    @property
    def in_step(self) -> bool:
        return self.welcome.speed is not None and self._wire is not None

    @property
    def t(self) -> float:
        """The world's time."""
        return self._t if self.in_step else self._t + time.monotonic() - self._heard_at

    def monotonic(self) -> float:
        return self.t - self.boot_t

    def sleep(self, seconds: float) -> None:
        if seconds <= 0.0:
            return
        if self.in_step:
            self._t += seconds
        else:
            time.sleep(seconds)

    def call(self, kind: Kind, name: int | str, method: str, *arguments: object) -> Any:
        return self.ask(Call(self.t, kind, name, method, list(arguments)))

    def ask(self, request: Request, answer: Any = None) -> Any:
        """The reply's value, as the type `answer` if that is given."""
        if self._wire is not None:
            try:
                self._wire.send(request)
                reply = self._wire.receive(Reply)
            except OSError as error:
                self._lose(cause_of(error))
            else:
                self._set_time(reply.t)
                self.ended = reply.ended
                if reply.failure:
                    raise _error_of(reply.failure)
                return reply.value if answer is None else msgspec.convert(reply.value, answer)
        raise OSError(errno.ENOTCONN, "the connection to the world is lost")

    def mend(self) -> None:
        """Call between cycles. It joins again if the connection is lost."""
        if self._wire is not None or self.ended or time.monotonic() < self._rejoin_at:
            return
        own_t = self.t
        try:
            welcome, world_t = self._connect(_REJOIN_S)
        except OSError as error:
            now = time.monotonic()
            self._rejoin_at = now + 2 * _REJOIN_S
            is_refused = isinstance(error, ConnectionRefusedError)
            self._refused_since = min(self._refused_since, now) if is_refused else math.inf
            if now - self._refused_since > _GONE_S:
                self.ended, self.gone = True, f"{self._name} has gone: nothing has listened there for {_GONE_S:g} s"
            return
        self._refused_since = math.inf
        if welcome.world != self.welcome.world:
            self.close()
            self.ended, self.gone = True, f"{self._name} has been replaced by a new one; start flight again"
            return
        self._set_time(max(own_t, world_t))
        self._tell(f"notice: the connection to {self._name} is back")

    def close(self) -> None:
        if self._wire is not None:
            self._set_time(self.t)
            self._wire.close()
            self._wire = None

    def _find(self) -> tuple[Welcome, float]:
        give_up_at = time.monotonic() + _FINDING_S
        while True:
            try:
                return self._connect(_FIRST_REPLY_S)
            except OSError as error:
                if time.monotonic() > give_up_at or error.errno not in (errno.ECONNREFUSED, errno.EBUSY):
                    advice = "" if error.errno == errno.EBUSY else "; start `haltere world`, and check its --listen"
                    raise HaltereError(f"{self._name}: {cause_of(error)}{advice}") from None
            time.sleep(_REJOIN_S)

    def _connect(self, wait_s: float) -> tuple[Welcome, float]:
        """Also gives the world's time."""
        wire = Wire(socket.create_connection(self._address, min(wait_s, _REPLY_S)))
        try:
            wire.socket.settimeout(wait_s)
            wire.send(self._join)
            reply = wire.receive(Reply)
            if reply.failure and reply.failure.kind == "refused":
                raise InputError(f"{self._name} refuses: {reply.failure.text}")
            if reply.failure:
                raise OSError(errno.EBUSY, reply.failure.text)
            welcome = msgspec.convert(reply.value, Welcome)
        except BaseException:
            wire.close()
            raise
        wire.socket.settimeout(_REPLY_S)
        self._wire = wire
        return welcome, reply.t

    def _set_time(self, t: float) -> None:
        self._t, self._heard_at = t, time.monotonic()

    def _lose(self, cause: str) -> None:
        self.close()
        if not self.ended:
            self._tell(f"notice: lost {self._name}: {cause}. Every device fails until it is back")


def _error_of(failure: Failure) -> Exception:
    if failure.sample:
        return ClippedRateError(failure.text, failure.sample)
    kind = getattr(errors, failure.kind, None)
    if isinstance(kind, type) and issubclass(kind, DeviceError):
        return kind(failure.text)
    return OSError(failure.errno, failure.text)
