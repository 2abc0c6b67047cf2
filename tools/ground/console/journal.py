"""What the page shows. Each entry goes to the archive and to every open page; the latest stay in memory."""

import threading
from collections import deque
from collections.abc import Callable

from haltere.tools.ground.console.archive import Archive, Entry

_ONE_OF_EACH = ("status", "logs", "files", "plan", "health", "stack", "limits", "alarms", "parameters", "housekeeping")
KEPT = {"reading": 3000, "event": 300, "command": 50} | dict.fromkeys(_ONE_OF_EACH, 1)
# Each simulated flight is another spacecraft, of which these would be untrue.
_OF_ONE_SPACECRAFT = ("reading", "status", "logs", "files", "plan", "health", "parameters", "housekeeping")
_CUT_SHORT = {
    "waiting": {"state": "not sent", "reply": ["The console stopped before its turn."]},
    "sent": {"state": "unknown", "reply": ["The console stopped before any reply."]},
}


class Journal:
    def __init__(self, archive: Archive, simulated: bool) -> None:
        self.publish: Callable[[object], None] = lambda message: None
        self.archive = archive
        self.simulated = simulated
        self._lock = threading.RLock()
        self._kept = {kind: deque(archive.latest(kind, count), count) for kind, count in KEPT.items()}
        for kind in _OF_ONE_SPACECRAFT if simulated else ():
            self._kept[kind].clear()
        for command in list(self._kept["command"]):
            if command["state"] in _CUT_SHORT:
                self.put(command | _CUT_SHORT[command["state"]])

    def history(self) -> Entry:
        with self._lock:
            return {"kind": "history", "entries": [entry for kept in self._kept.values() for entry in kept]}

    def last(self, kind: str) -> Entry:
        """Empty if there is none."""
        with self._lock:
            return self._kept[kind][-1] if self._kept[kind] else {}

    def find(self, kind: str, key: str) -> Entry | None:
        with self._lock:
            return next((entry for entry in self._kept[kind] if entry["key"] == key), None) or self.archive.find(key)

    def put(self, entry: Entry) -> None:
        with self._lock:
            kept = self._kept[entry["kind"]]
            keys = [each["key"] for each in kept] if "key" in entry else []
            if keys and entry["key"] in keys:
                kept[keys.index(entry["key"])] = entry
            else:
                kept.append(entry)
            self.archive.put(entry)
            self.publish(entry)

    def replace(self, kind: str, **fields: object) -> None:
        """For a kind of which there is only one."""
        self.put({"kind": kind, "key": kind, **fields})
