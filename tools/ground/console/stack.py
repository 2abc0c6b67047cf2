"""The command stack: prepared between passes, released by the operator or at the rise, and sent in order."""

import threading
from collections.abc import Callable

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.system import Resume
from haltere.fsw.operations.outlook import Outlook
from haltere.tools.ground.console.archive import Entry
from haltere.tools.ground.console.commander import Commander
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.console.stack_text import Step, check_steps, keep_spent, read_stack

_LIVE = ("armed", "released")


class Stack:
    """It is `held`, `armed` for a rise, `released`, `halted` with a notice of why, or `done`.

    A line that has been sent is never sent again, unless the operator renews it.
    `outlook` tells what the commands will meet, if they go up at a given time or else as soon as they can.
    """

    def __init__(self, journal: Journal, utc: Callable[[], float], outlook: Callable[[float | None], Outlook]) -> None:
        self._journal = journal
        self._utc = utc
        self._outlook = outlook
        self._lock = threading.RLock()
        self._state = "held"
        self._rise_utc = 0.0
        stored = journal.last("stack")
        self.text: str = stored.get("text", "")
        self._steps = read_stack(self.text)
        if stored:
            self._restore(stored)

    @property
    def is_due(self) -> bool:
        with self._lock:
            if self._state == "armed" and self._utc() >= self._rise_utc:
                self._become("released")
            return self._state == "released"

    @property
    def wakes_spacecraft(self) -> bool:
        """A silenced spacecraft answers nothing before `resume`."""
        step = self._next_step()
        return step is not None and isinstance(step.command, Resume)

    def write(self, text: str) -> None:
        with self._lock:
            self._require_at_rest()
            steps = read_stack(text)
            keep_spent(self._steps, steps)
            self._steps = steps
            self.text = text
            self._check_and_hold()

    def renew(self, line: int | None) -> None:
        """Makes a line that was sent, or every line, ready to be sent again."""
        with self._lock:
            self._require_at_rest()
            pairs = zip(self._steps, read_stack(self.text), strict=True)
            self._steps = [fresh if line in (None, step.line) else step for step, fresh in pairs]
            self._check_and_hold()

    def put_first(self, lines: list[str], mark: str) -> None:
        """Lines of the console's own, which take the place of those that had this comment."""
        with self._lock:
            notice = self._journal.last("stack").get("notice", "")
            others = [line for line in self.text.splitlines() if not line.endswith(mark)]
            self._steps = [step for step in self._steps if not step.text.endswith(mark)]
            self.text = "\n".join([*(f"{line}  {mark}" for line in lines), *others])
            steps = read_stack(self.text)
            keep_spent(self._steps, steps[len(lines) :])
            self._steps = steps
            check_steps(steps, self._outlook(None))
            self._become("halted" if notice else "held", notice)

    def release(self, rise_utc: float | None = None) -> None:
        """It is checked again, since time has passed and the parameters may have changed."""
        with self._lock:
            check_steps(self._steps, self._outlook(rise_utc))
            if wrong := next((step for step in self._steps if step.state == "wrong"), None):
                self._become("held")
                raise InputError(f"line {wrong.line}: {wrong.remark}")
            if self._next_step() is None:
                raise InputError("the stack has no command left to send; a line that was sent can be renewed")
            self._rise_utc = rise_utc or 0.0
            self._become("armed" if rise_utc else "released")

    def hold(self) -> None:
        with self._lock:
            if self._state in _LIVE:
                self._become("held")

    def halt(self, notice: str) -> None:
        with self._lock:
            self._become("halted", notice)

    def send_next(self, commander: Commander) -> None:
        with self._lock:
            step = self._next_step()
            if self._state != "released" or step is None or step.command is None:
                return
            step.state = "sent"
            step.sent = self._utc()
            self._become("released")
        outcome = commander.send(step.command, commander.announce(step.command))
        with self._lock:
            step.state = "ready" if outcome["state"] == "not sent" else outcome["state"]
            if step.state != "acknowledged":
                step.remark = " ".join(outcome["reply"])
                self.halt(f"The stack has halted at line {step.line}: {outcome['state']}.")
            else:
                step.remark = ""
                self._become(self._state if self._next_step() else "done")

    def _next_step(self) -> Step | None:
        return next((step for step in self._steps if step.state == "ready"), None)

    def _require_at_rest(self) -> None:
        if self._state in _LIVE or any(step.state == "sent" for step in self._steps):
            raise InputError("hold the stack, and let the command under way end, before you change it")

    def _check_and_hold(self) -> None:
        check_steps(self._steps, self._outlook(None))
        self._become("done" if self._steps and all(step.is_spent for step in self._steps) else "held")

    def _restore(self, stored: Entry) -> None:
        """What was sent stays sent. A console that has just started never transmits by itself."""
        state, notice = stored["state"], stored.get("notice", "")
        if state in _LIVE:
            notice = (
                f"The console was restarted while the stack was {state}. Nothing more goes up until you release it."
            )
        for step, before in zip(self._steps, stored["steps"], strict=False):
            if before["state"] not in ("ready", "wrong"):
                step.state = before["state"]
                step.remark = before["remark"]
                step.sent = before.get("sent")
            if step.state == "sent":
                step.state = "unknown"
                step.remark = "The console stopped before any reply, so it may or may not have run."
                notice += f" Find out whether line {step.line} ran."
        check_steps(self._steps, self._outlook(None))
        self._become("halted" if notice else state, notice.strip())

    def _become(self, state: str, notice: str = "") -> None:
        self._state = state
        steps = [
            {"line": each.line, "text": each.text, "state": each.state, "remark": each.remark, "sent": each.sent}
            | {"dangerous": bool(each.command and each.command.dangerous)}
            for each in self._steps
        ]
        self._journal.replace("stack", text=self.text, state=state, notice=notice, rise=self._rise_utc, steps=steps)
