"""The one thread that uses the link. It listens, and in turn sends commands, the stack, polls and transfers."""

import math
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.link import packets
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.health import ReportHealth
from haltere.fsw.link.commands.plan import GetPlan
from haltere.fsw.link.commands.system import GetEvents, GetStatus, Ping
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.storage.files import parts_of
from haltere.tools.common.output import note
from haltere.tools.ground.console import errands
from haltere.tools.ground.console.alarms import Alarms
from haltere.tools.ground.console.archive import Entry
from haltere.tools.ground.console.commander import Commander
from haltere.tools.ground.console.contact import Contact
from haltere.tools.ground.console.downlink import Downlink
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.console.listing import plan_has_moved_on
from haltere.tools.ground.console.parameter_table import ParameterTable
from haltere.tools.ground.console.polling import Polling
from haltere.tools.ground.console.stack import Stack
from haltere.tools.ground.console.transfers import Transfers
from haltere.tools.ground.console.upload_check import trial_for
from haltere.tools.ground.links import Link
from haltere.tools.ground.passes.forecast import SAME_PASS_S, Forecast
from haltere.tools.ground.sender import Sender
from haltere.tools.ground.tap import StoppedError, Tap

_MAX_WAITING = 8
_TICK_S = 0.5
_WINDOW_S = 15.0  # the longest that an operator's command waits for a transfer
_HOUSEKEEPING = ("housekeeping", "the history")


class Station:
    """Without a `sender`, which holds the key, it never writes to the link."""

    def __init__(
        self,
        link: Link,
        journal: Journal,
        logs: Path,
        sender: Sender | None,
        forecast: Forecast | None = None,
        spacecraft: Spacecraft | None = None,
    ) -> None:
        self.link = link
        self.journal = journal
        self.logs = logs
        self.forecast = forecast
        self.on_tick: Callable[[], None] = lambda: None  # twice a second, whatever the link is doing
        self.fault: str | None = None
        alarms = Alarms(journal, spacecraft.limits if spacecraft else (), link.utc())
        self.parameters = ParameterTable(journal, spacecraft)
        self.downlink = Downlink(journal, alarms, self.parameters, link.utc)
        self.transfers = Transfers()
        self.polling = Polling(on=journal.simulated, gives_up=not (journal.simulated or forecast))
        self.poll_rest_s = 0.4  # on the wall's clock: a fast simulation need not be asked as often as it could be
        self.housekeeping_each_pass = journal.simulated and forecast is not None
        self._tap = Tap(link, _TICK_S, lambda: self.on_tick(), self.downlink.hear, self.downlink.note_sent)
        self._contact = Contact(self._tap, forecast)
        if forecast:
            forecast.update(link.utc())
        self.stack = Stack(journal, link.utc, self._outlook)
        self._commander = None
        if sender:
            self._commander = Commander(self._tap.client(sender), link, journal, self.downlink, self._contact)
            self._commander.client.window_s = _WINDOW_S
        self._waiting: queue.Queue[tuple[Command, Entry]] = queue.Queue(_MAX_WAITING)
        self._polled_wall_t = 0.0
        self._greeted_rise_utc = -math.inf
        self._thread = threading.Thread(target=self._run, name="link", daemon=True)

    @property
    def can_transmit(self) -> bool:
        return self._commander is not None

    @property
    def awaits_restart(self) -> bool:
        return self._commander is not None and self._commander.awaits_restart

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._tap.stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    # For the server's thread. Each raises HaltereError if it cannot be done.

    def submit(self, command: Command) -> Entry:
        commander = self.require_link()
        packets.encode_command(command)
        if self._waiting.full():
            raise HaltereError(f"{_MAX_WAITING} commands are waiting already")
        entry = commander.announce(command)
        self._waiting.put((command, entry))
        return entry

    def release_stack(self, at_rise: bool) -> None:
        self._begin_work()
        self.stack.release(self.next_rise() if at_rise else None)

    def start_download(self, segment: int, every: int) -> None:
        self._begin_work()
        name = f"segment {segment}" + (f", one cycle in {every}" if every > 1 else "")
        work = partial(errands.download_segment, segment, every, self.logs)
        self.transfers.add("download", name, work, segment=segment, every=every)

    def start_file_download(self, path: str) -> None:
        self._begin_work()
        parts_of(path)  # it becomes a path on this computer
        self.transfers.add("download", path, partial(errands.download, path, self.logs))

    def start_upload(self, name: str, data: bytes, checked: bool = True) -> None:
        self._begin_work()
        trial = trial_for(name, data, self.parameters.file) if checked else None
        self.transfers.add("upload", name, partial(errands.upload, name, data), trial=trial)

    def start_housekeeping(self) -> None:
        self._begin_work()
        if not self.transfers.is_running(*_HOUSEKEEPING):
            self.transfers.add(*_HOUSEKEEPING, partial(errands.fetch_housekeeping, self.journal, self.downlink))

    def next_rise(self) -> float:
        if self.forecast is None:
            raise InputError("no passes are predicted; start the console with a station and an orbit")
        rise_utc = self.forecast.next_rise(self.link.utc())
        if rise_utc is None:
            raise InputError("no pass is predicted in the next day")
        return rise_utc

    def require_link(self) -> Commander:
        if self._commander is None:
            raise InputError("this console only receives; start it with --key to send commands")
        if failure := self.fault or self.link.failure:
            raise HaltereError(failure)
        return self._commander

    def _begin_work(self) -> None:
        self.require_link()
        self._contact.forget_failures()

    def _outlook(self, utc: float | None) -> Outlook:
        utc = utc or self._contact.awaited_rise or self.link.utc()
        return Outlook(self.parameters.spacecraft, self.parameters.file, utc, armed_until={})

    # The link's own thread.

    def take_turn(self) -> None:
        """Everything that is to be sent now."""
        if self.forecast:
            self.forecast.update(self.link.utc())
        self.parameters.note_time(self.downlink.on_board_utc)
        commander = self._commander
        if commander is None:
            return
        self._serve(commander)
        transfer = self.transfers.next()
        if transfer and self._is_answering(commander):
            answered = self.transfers.run(transfer, commander.client, partial(self._between_pieces, commander))
            self._contact.note(answered)

    def listen(self, seconds: float) -> None:
        self._tap.read(65536)
        self._tap.sleep(seconds)

    def _run(self) -> None:
        try:
            while True:
                self.take_turn()
                self.listen(self.link.idle_s())
        except StoppedError:
            pass
        except Exception as error:  # the page must not go on looking alive
            self.fault = f"the link has stopped: {type(error).__name__}: {error}; restart the console"
            note(self.fault)
            self.on_tick()

    def _between_pieces(self, commander: Commander) -> None:
        self._contact.note(answered=True)
        self.parameters.note_time(self.downlink.on_board_utc)
        self._serve(commander)

    def _serve(self, commander: Commander) -> None:
        self._send_waiting(commander)
        while self.stack.is_due and not self._contact.is_closing and self._may_send_stack(commander):
            self.stack.send_next(commander)
            self._send_waiting(commander)
        self._greet_pass()
        is_rested = time.monotonic() >= self._polled_wall_t + self.poll_rest_s
        if (
            self.polling.is_due(self.link.monotonic())
            and is_rested
            and (not self.forecast or self._contact.is_possible)
        ):
            self._poll(commander)

    def _may_send_stack(self, commander: Commander) -> bool:
        if self.stack.wakes_spacecraft and self._contact.is_possible:
            return True
        try:
            return commander.has_restarted() and self._is_answering(commander)
        except HaltereError as error:
            self.stack.halt(f"The stack has halted: {error}.")
            return False

    def _send_waiting(self, commander: Commander) -> None:
        while not self._waiting.empty():
            commander.send(*self._waiting.get())

    def _is_answering(self, commander: Commander) -> bool:
        """A harmless call goes first, so that no command is spent on a spacecraft that is still behind a hill."""
        if self.link.failure:
            return False
        return self._contact.is_proven or (self._contact.is_possible and commander.ask(Ping()) is not None)

    def _greet_pass(self) -> None:
        current = self.forecast.current(self.link.utc()) if self.forecast else None
        if self.housekeeping_each_pass and current and abs(current.rise_utc - self._greeted_rise_utc) > SAME_PASS_S:
            with suppress(HaltereError):  # the link is down, or the queue is full: try again
                self.start_housekeeping()
                self._greeted_rise_utc = current.rise_utc

    def _poll(self, commander: Commander) -> None:
        began_t = self.link.monotonic()
        status = commander.ask(GetStatus())
        if status and status.events and status.events[-1].number > self.downlink.last_event:
            missed = commander.ask(GetEvents(self.downlink.last_event))
            if missed is not None:
                self.downlink.last_event = (missed or status.events)[-1].number
        if status:
            commander.settle_parameters()
        if status and self.polling.wants_health(began_t, status.suspects):
            commander.ask(ReportHealth())
        if status and status.utc and plan_has_moved_on(self.journal, status.utc):
            commander.ask(GetPlan())
        self.polling.note(began_t, self.link.monotonic(), answered=status is not None)
        self._polled_wall_t = time.monotonic()
