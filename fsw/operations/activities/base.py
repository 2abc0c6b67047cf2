"""What every activity has in common."""

from haltere.fsw.operations.mission import Mission


class Activity:
    """A job that runs beside attitude control. One is made at each start, and handlers get it from `mission.activity`.

    It keeps a small record in `mission.memory.section`, and larger things in a folder of `mission.disk`.
    """

    period_s: float = 1.0  # between ticks; 0 is every cycle, and infinity only the first

    def __init__(self, mission: Mission, t: float) -> None:
        self.mission = mission

    def tick(self, t: float) -> None:
        """Must not wait for a device or the disk. The first comes in the first cycle."""

    def while_quiet(self, t: float) -> None:
        """In each cycle in which the coils are off, before they are driven again."""

    def serve(self, t: float) -> None:
        """Whenever the link is served: in each cycle, and every 20 ms or so between them."""

    def stop(self, t: float) -> None:
        """Before the last write of the state, in an orderly stop. A kill or a power cut gives no such notice."""

    def fall_back(self, t: float) -> None:
        """The ground has not been heard for long: drop whatever is on trial or might be keeping it out."""
