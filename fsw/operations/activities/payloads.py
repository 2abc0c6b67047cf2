"""Keeps the history of poses for the payloads, and serves their sockets."""

import math

from haltere.fsw.environment.pose import Pose
from haltere.fsw.environment.pose_history import PoseHistory
from haltere.fsw.environment.utc import Trust
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.activities.transfers import Transfers
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.payloads.outbox import Outbox
from haltere.fsw.operations.payloads.server import Server
from haltere.fsw.operations.payloads.session import Session
from haltere.fsw.records import PositionSource
from haltere.fsw.storage.files import Files, Stamp

_UNHEARD = ("silent", "excluded")


class Payloads(Activity):
    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self.history = PoseHistory()
        self.sessions = {
            config.name: Session(mission, index, self.history, Outbox(config.name, self._is_sent))
            for index, config in enumerate(mission.attitude.spacecraft.payloads)
        }
        self.servers = {name: Server(self.sessions[name], port) for name, port in mission.services.payloads.items()}
        self._convicted: set[str] = set()
        self.period_s = 0.0 if self.sessions else math.inf

    def tick(self, t: float) -> None:
        if self.sessions:
            self._remember_pose()
            self._heed_convictions()
        for session in self.sessions.values():
            session.tick(t)

    def serve(self, t: float) -> None:
        for server in self.servers.values():
            server.serve(t)

    def _remember_pose(self) -> None:
        now, navigator = self.mission.attitude.latest, self.mission.attitude.navigator
        t, estimate, environment = now.samples.t, now.estimate, now.environment
        if estimate and environment and environment.source is not PositionSource.NONE and now.utc is not None:
            pose = Pose(
                now.utc,
                estimate.q_BN,
                estimate.omega_BN_B,
                environment.position_N,
                environment.velocity_N,
                estimate.attitude_sigma_B,
                navigator.position_sigma_m,
                navigator.clock.sigma_s(t),
                estimate.converged and navigator.clock.trust_at(t) is not Trust.STEPPED,
            )
            self.history.add(t, pose)

    def _heed_convictions(self) -> None:
        """Nobody knows for how long a part had misled the filter. One that is merely not heard has misled nobody."""
        findings = self.mission.attitude.determination.findings
        convicted = {each.text for each in findings if each.sure == "convicted" and each.kind not in _UNHEARD}
        if news := convicted - self._convicted:
            self.history.doubt()
            for session in self.sessions.values():
                session.doubt_poses("; ".join(sorted(news)))
        self._convicted = convicted

    def _is_sent(self, path: str, stamp: Stamp, files: Files) -> bool:
        return self.mission.activity(Transfers).outgoing.is_sent(path, stamp, files)
