"""Puts the ground's parameter changes into force, and takes them back."""

from haltere.fsw.errors import InputError
from haltere.fsw.operations import parameters
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.storage.state import State
from haltere.fsw.telemetry import Parameter

_ERRORS_BEFORE_REVERT = 3


class Tuning:
    def __init__(self, attitude: AttitudeSystem, state: State) -> None:
        self._attitude, self._state = attitude, state
        self.file = attitude.spacecraft
        self._errors = 0
        self._in_force: dict[str, str] = {}

    @property
    def unsaved(self) -> bool:
        return self._state.parameters != self._state.saved_parameters

    def restore(self, t: float) -> None:
        """At the start. The file may have changed since they were set."""
        for error in self._apply_what_fits(self._state.parameters):
            self._attitude.events.report(t, "parameters", f"a stored change does not fit, and is set aside: {error}")

    def read(self, key: str) -> list[Parameter]:
        values = parameters.settable_values(self._attitude.spacecraft)
        chosen = parameters.matching(values, key) if key.strip() else values
        return [Parameter(each, value, self._origin(each)) for each, value in chosen.items()]

    def change(self, key: str, text: str) -> list[Parameter]:
        changes = parameters.read_changes(self._attitude.spacecraft, key, text)
        self._apply(self._in_force | changes)
        self._state.parameters = self._state.parameters | changes
        return [parameter for parameter in self.read(key) if parameter.key in changes]

    def save(self) -> None:
        self._state.saved_parameters = dict(self._state.parameters)

    def revert(self, to_file: bool) -> None:
        self._apply_what_fits({} if to_file else self._state.saved_parameters)

    def blame(self, t: float) -> bool:
        """Called on a software error. After a few, unsaved changes are suspect; returns whether they were dropped."""
        self._errors += 1
        if self._errors < _ERRORS_BEFORE_REVERT or not (self.unsaved and self._state.parameters):
            return False
        self._attitude.events.report(t, "parameters", "unsaved changes were dropped after repeated software errors")
        self.drop_unsaved()
        return True

    def drop_unsaved(self) -> None:
        self.revert(to_file=False)

    def _apply_what_fits(self, stored: dict[str, str]) -> list[InputError]:
        """The rest stay stored, since the file that they fit may come back."""
        errors = []
        try:
            self._apply(stored)
        except InputError:
            self._apply({})
            for key, value in stored.items():
                try:
                    self._apply(self._in_force | {key: value})
                except InputError as error:
                    errors.append(error)
        self._state.parameters = dict(stored)
        return errors

    def _apply(self, changes: dict[str, str]) -> None:
        before, after = self._attitude.spacecraft, parameters.with_changes(self.file, changes)
        try:
            self._attitude.reconfigure(after)
        except Exception as error:
            self._attitude.reconfigure(before)
            raise InputError(f"the flight software cannot work with that: {error}") from None
        self._in_force = dict(changes)
        self._errors = 0

    def _origin(self, key: str) -> str:
        now, saved = self._in_force.get(key), self._state.saved_parameters.get(key)
        return "unsaved" if now != saved else "file" if now is None else "saved"
