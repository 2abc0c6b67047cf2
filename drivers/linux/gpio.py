"""GPIO outputs through the kernel's character device."""

import errno
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from haltere.drivers.linux.realtime import outrank_the_loop

_RETRY_S = 0.1


@contextmanager
def _as_os_error() -> Iterator[None]:
    """gpiod raises ValueError for EINVAL, such as for a line that the chip lacks, and has errors of its own."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(errno.EINVAL, f"{error or type(error).__name__}; check the numbers of the lines") from error


class GpioLines:
    """Delayed changes are made by a thread that outranks the loop, so a burn ends even while the loop spins."""

    def __init__(self, chip: str, initial: Mapping[int, bool], active_low: bool) -> None:
        try:
            import gpiod
            from gpiod.line import Direction, Value
        except ImportError:
            raise OSError("the gpiod package is missing; run `pip install gpiod`") from None
        self._values = {False: Value.INACTIVE, True: Value.ACTIVE}
        self._lines = list(initial)
        with _as_os_error():
            self._request = gpiod.request_lines(
                chip,
                consumer="haltere",
                config={
                    line: gpiod.LineSettings(Direction.OUTPUT, active_low=active_low, output_value=self._values[on])
                    for line, on in initial.items()
                },
            )
        self._changed = threading.Condition()
        self._due: dict[tuple[int, bool], float] = {}
        self._closed = False
        # A new thread starts at its maker's priority, so it must have raised its own before the loop can hold it up.
        raised = threading.Event()
        threading.Thread(target=self._keep_time, args=(raised,), name="gpio timer", daemon=True).start()
        raised.wait()

    def set(self, line: int, on: bool, delay_s: float = 0.0) -> None:
        with self._changed:
            self._due.pop((line, on), None)
            if delay_s > 0.0:
                self._due[line, on] = time.monotonic() + delay_s
                self._changed.notify()
                return
            with _as_os_error():
                self._request.set_value(line, self._values[on])

    def is_on(self, line: int) -> bool:
        with _as_os_error():
            return self._request.get_value(line) == self._values[True]

    def close(self) -> None:
        """Switches every line off before letting go, since some kernels leave a released line as it was."""
        with self._changed:
            self._closed = True
            self._changed.notify()
            for line in self._lines:
                with suppress(OSError):
                    self.set(line, False)
            with suppress(OSError), _as_os_error():
                self._request.release()

    def _keep_time(self, raised: threading.Event) -> None:
        outrank_the_loop()
        raised.set()
        with self._changed:
            while not self._closed:
                if not self._due:
                    self._changed.wait()
                    continue
                (line, on), due = min(self._due.items(), key=lambda timer: timer[1])
                if (left_s := due - time.monotonic()) > 0.0:
                    self._changed.wait(left_s)
                    continue
                try:
                    self.set(line, on)
                except OSError:
                    self.set(line, on, _RETRY_S)
