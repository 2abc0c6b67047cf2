"""Sends single commands, and records what became of each."""

import secrets
from dataclasses import dataclass
from typing import Any

from haltere.fsw.errors import HaltereError
from haltere.fsw.link.command_text import format_command, format_time
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.parameters import ListParameters
from haltere.fsw.link.commands.plan import CancelPlan, GetPlan
from haltere.fsw.link.commands.system import Ping
from haltere.tools.ground.client import Client, NoReplyError, RefusedError, Reply
from haltere.tools.ground.client.reply_text import format_reply
from haltere.tools.ground.console.archive import Entry
from haltere.tools.ground.console.contact import Contact
from haltere.tools.ground.console.downlink import Downlink
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.console.listing import note_listing
from haltere.tools.ground.links import Link

_ASKING_TRANSMISSIONS = 3
_LONGEST_REPLY_LINES = 600
_LONGEST_LINE = 300
_RESTART_CALL_S = 4.0
_LONGEST_RESTART_S = 120.0


@dataclass
class _Restart:
    """One that was acknowledged, and has not been seen to happen."""

    boot: int
    sent_t: float
    call_t: float


class Commander:
    def __init__(self, client: Client, link: Link, journal: Journal, downlink: Downlink, contact: Contact) -> None:
        self.client = client
        self._link = link
        self._journal = journal
        self._downlink = downlink
        self._contact = contact
        self._restart: _Restart | None = None

    @property
    def awaits_restart(self) -> bool:
        return self._restart is not None

    def announce(self, command: Command) -> Entry:
        """For any thread."""
        entry: Entry = {"kind": "command", "key": secrets.token_hex(8), "asked": self._link.utc(), "state": "waiting"}
        entry |= {"text": format_command(command), "reply": []}
        self._journal.put(entry)
        return entry

    def send(self, command: Command, entry: Entry) -> Entry:
        """Returns the entry in its last state."""
        if self._link.failure:
            entry = entry | {"state": "not sent", "reply": [self._link.failure]}
        else:
            self._journal.put(entry | {"state": "sent", "reply": self._horizon_remark()})
            sent_t = self._link.monotonic()
            entry = entry | self._outcome(command)
            if not command.read_only and entry["state"] != "refused":
                entry["changed"] = self._link.utc()  # what was heard before this may no longer be so
            if command.restarts and entry["state"] == "acknowledged":
                self._restart = _Restart(self._downlink.boot, sent_t, self._link.monotonic() + _RESTART_CALL_S)
        self._journal.put(entry)
        if command.changed_parameters is not None and entry["state"] == "acknowledged":
            self.settle_parameters()
        if isinstance(command, CancelPlan) and entry["state"] == "acknowledged":
            self.ask(GetPlan())
        return entry

    def settle_parameters(self) -> None:
        """Reads again those that may have changed."""
        question = self._downlink.parameters.next_question()
        if question and self.ask(question) is None and self._contact.is_proven:  # the parameter is no more
            self.ask(ListParameters())

    def has_restarted(self) -> bool:
        """False until a new run answers, after a command that ends the old. Raises HaltereError if the old goes on."""
        restart, t = self._restart, self._link.monotonic()
        if restart is None:
            return True
        is_overdue = t > restart.sent_t + _LONGEST_RESTART_S
        if t < restart.call_t or (is_overdue and not self._contact.is_possible):
            return False
        pong = self.ask(Ping())
        t = self._link.monotonic()
        restart.call_t = t + _RESTART_CALL_S
        if pong is None:
            return False
        if pong.boots != restart.boot and (is_overdue or pong.uptime_s < t - restart.sent_t):
            self._restart = None
        elif is_overdue:
            self._restart = None
            raise HaltereError("the spacecraft acknowledged a restart, and has not restarted")
        return self._restart is None

    def ask(self, query: Command) -> Any:
        """The reply to a question of the console's own, which is not listed and is soon given up; or None."""
        patience_s = self.client.timeout_s
        self.client.timeout_s = (_ASKING_TRANSMISSIONS - 0.1) * self.client.retry_s
        try:
            return self._exchange(query).data
        except (HaltereError, OSError):
            return None
        finally:
            self.client.timeout_s = patience_s

    def _outcome(self, command: Command) -> Entry:
        try:
            reply = self._exchange(command)
        except RefusedError as error:
            return {"state": "refused", "reply": [error.reason]}
        except (HaltereError, OSError) as error:
            self._downlink.parameters.note_sent(command)
            remark = self._horizon_remark() if isinstance(error, NoReplyError) else []
            lines = ["No reply came.", *remark] if remark else [self._link.failure or str(error)]
            return {"state": "unknown", "reply": lines}
        lines = [line[:_LONGEST_LINE] for line in format_reply(reply.data)[:_LONGEST_REPLY_LINES]]
        if not reply.stored:
            lines.append("The spacecraft could not write to its disk: a restart may forget this.")
        return {"state": "acknowledged", "reply": lines, "attempts": reply.attempts}

    def _exchange(self, command: Command) -> Reply:
        try:
            reply = self.client.send(command)
        except (HaltereError, OSError) as error:
            self._contact.note(answered=isinstance(error, RefusedError))
            raise
        self._contact.note(answered=True)
        self._downlink.learn(reply.data)
        self._downlink.parameters.note_sent(command)
        self._downlink.parameters.note_reply(command, reply.data, self._link.utc())
        note_listing(self._journal, command, reply.data, self._link.utc())
        return reply

    def _horizon_remark(self) -> list[str]:
        if not self._contact.is_away:
            return []
        rise_utc = self._contact.awaited_rise
        return ["The spacecraft is below the horizon" + (f" until {format_time(rise_utc)}." if rise_utc else ".")]
