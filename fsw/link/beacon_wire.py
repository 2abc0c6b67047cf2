"""How each kind of beacon field goes on the air. Packing never raises: it clamps, or sends "unknown"."""

import math
import struct
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from enum import IntEnum
from operator import attrgetter
from typing import Any, Protocol, get_type_hints

_FLOAT32_MAX = 3.4028234e38
_UNKNOWN_BYTE = 0xFF


class Wire(Protocol):
    code: str  # for the struct module

    def pack(self, value: Any) -> Iterable[float]: ...

    def unpack(self, numbers: Sequence[Any]) -> Any: ...


def _fit(values: Sequence[Any] | None, count: int) -> Sequence[Any]:
    if values is None:
        return (None,) * count
    return values if len(values) == count else (*values, *(None,) * count)[:count]


class Whole:
    """A number rounded and clamped to a range. None and NaN go as `unknown`, or without one as the least value."""

    def __init__(self, code: str, least: int, most: int, unknown: int | None = None) -> None:
        self.code, self.least, self.most, self.unknown = code, least, most, unknown

    def clamp(self, value: float | None) -> int:
        if value is None or value != value:
            return self.least if self.unknown is None else self.unknown
        return self.least if value < self.least else self.most if value > self.most else round(value)

    def pack(self, value: float | None) -> tuple[int]:
        return (self.clamp(value),)

    def unpack(self, numbers: Sequence[int]) -> int | None:
        return None if numbers[0] == self.unknown else numbers[0]


class Several:
    """A fixed count of whole numbers. Too few are filled up with unknowns."""

    def __init__(self, count: int, each: Whole) -> None:
        self.code, self.count, self.each = each.code * count, count, each

    def pack(self, values: Sequence[float | None] | None) -> Iterable[int]:
        return map(self.each.clamp, _fit(values, self.count))

    def unpack(self, numbers: Sequence[int]) -> tuple[int | None, ...]:
        unknown = self.each.unknown
        return tuple([None if number == unknown else number for number in numbers])


class Floats:
    """Single precision. None goes as NaN, and a vector with any part that is not finite comes back as None."""

    def __init__(self, count: int) -> None:
        self.code, self._unknown = "f" * count, (math.nan,) * count

    def pack(self, values: Sequence[float] | None) -> Iterable[float]:
        if values is None or len(values) != len(self._unknown) or None in values:
            return self._unknown
        if math.hypot(*values) < _FLOAT32_MAX:
            return values
        return [math.copysign(_FLOAT32_MAX, value) if abs(value) > _FLOAT32_MAX else value for value in values]

    def unpack(self, numbers: Sequence[float]) -> tuple[float, ...] | None:
        return tuple(numbers) if math.isfinite(sum(numbers)) else None


class Hundredths:
    """A vector in metres, or metres per second, sent in centimetres. All 0xFF means unknown."""

    code = "iii"
    _UNKNOWN = (-1, -1, -1)
    _RANGE = Whole("i", -(2**31), 2**31 - 1)

    def pack(self, values: Sequence[float] | None) -> Iterable[int]:
        if values is None or len(values) != 3 or None in values or not math.isfinite(sum(values)):
            return self._UNKNOWN
        return [self._RANGE.clamp(100.0 * value) for value in values]

    def unpack(self, numbers: Sequence[int]) -> tuple[float, ...] | None:
        return None if numbers == self._UNKNOWN else tuple([number / 100 for number in numbers])


class Calendar:
    """POSIX seconds as year minus 2000, month, day, hour, minute and second. All 0xFF means unknown."""

    code = "BBBBBB"
    _FIRST, _END = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (2000, 2256))

    def pack(self, utc: float | None) -> Iterable[int]:
        if utc is None or not self._FIRST <= utc < self._END:
            return (_UNKNOWN_BYTE,) * 6
        when = datetime.fromtimestamp(int(utc), UTC)
        return (when.year - 2000, when.month, when.day, when.hour, when.minute, when.second)

    def unpack(self, numbers: Sequence[int]) -> float | None:
        year, month, day, hour, minute, second = numbers
        try:
            return datetime(2000 + year, month, day, hour, minute, 59 if second == 60 else second, 0, UTC).timestamp()
        except ValueError:
            return None


class Choice:
    """One member of an enumeration. Any other value goes as 0xFF and comes back as `otherwise`."""

    code = "B"

    def __init__(self, members: Iterable[IntEnum], otherwise: IntEnum | None = None) -> None:
        self._members, self._otherwise = {int(member): member for member in members}, otherwise

    def pack(self, value: int) -> tuple[int]:
        return (self._members.get(value, _UNKNOWN_BYTE),)

    def unpack(self, numbers: Sequence[int]) -> IntEnum | None:
        return self._members.get(numbers[0], self._otherwise)


class Bits:
    """Flags in one byte, the first in its least significant bit."""

    code = "B"

    def __init__(self, count: int) -> None:
        self.count = count

    def pack(self, flags: Sequence[bool] | None) -> tuple[int]:
        byte = 0
        for flag in reversed(_fit(flags, self.count)):
            byte = byte << 1 | bool(flag)
        return (byte,)

    def unpack(self, numbers: Sequence[int]) -> tuple[bool, ...]:
        return tuple([bool(numbers[0] >> bit & 1) for bit in range(self.count)])


class Layout:
    """The bytes of a record whose fields are each `Annotated` with a wire. Fields given one `Bits` share its byte."""

    def __init__(self, record: type) -> None:
        names_of: dict[object, tuple[Wire, list[str]]] = {}
        for name, hint in get_type_hints(record, include_extras=True).items():
            for wire in getattr(hint, "__metadata__", ()):
                names_of.setdefault(wire if isinstance(wire, Bits) else name, (wire, []))[1].append(name)
        self._record = record
        self._struct = struct.Struct(">" + "".join(wire.code for wire, _ in names_of.values()))
        self._packers = [(attrgetter(*names), wire.pack) for wire, names in names_of.values()]
        self._unpackers = []
        start = 0
        for wire, names in names_of.values():
            self._unpackers.append((slice(start, start + len(wire.code)), wire.unpack, len(names) > 1))
            start += len(wire.code)
        self.size = self._struct.size

    def pack(self, record: object) -> bytes:
        numbers: list[float] = []
        for get, pack in self._packers:
            numbers += pack(get(record))
        return self._struct.pack(*numbers)

    def unpack(self, data: bytes) -> Any:
        numbers = self._struct.unpack(data)
        values: list[object] = []
        for place, unpack, is_shared in self._unpackers:
            if is_shared:
                values += unpack(numbers[place])
            else:
                values.append(unpack(numbers[place]))
        return self._record(*values)
