"""A team's own star tracker, written with the public names alone: checked, and flown byte by byte."""

import struct

import numpy as np

from haltere import plugin
from tests.drivers.test_plug_in import failures
from tests.fsw.estimation.test_star_tracker import imager, is_honest, median_deg
from tests.missions import fly

REPORT = struct.Struct("<5d")  # the quaternion with its scalar last, and an age; all zero if there is no solution
COVARIANCE_S = np.diag(np.radians(np.array([30, 30, 200]) / 3600) ** 2).tolist()


class Model(plugin.SerialChip):
    def __init__(self, mount):
        super().__init__(mount.clock)
        self.mount = mount
        self.reset()

    def reset(self):
        self.report, self.output = bytes(REPORT.size), b""

    def write(self, data):
        if self.is_live(reading=False):
            if not self.frozen:
                seen = self.mount.signals.measured(self.mount.slot.name)
                self.report = REPORT.pack(*seen.q_SI[1:], seen.q_SI[0], seen.age_s) if seen else bytes(REPORT.size)
            self.output = self.report
        return len(data)

    def read(self, size):
        data, self.output = self.output[:size], b""
        return data if self.is_live(reading=True) else b""


class Tracker:
    model = Model

    def __init__(self, context):
        self.label, self.port = context.label, context.serial()

    def start(self):
        self.read()
        yield from ()

    def read(self):
        self.port.write(b"?")
        if len(data := self.port.read(REPORT.size)) != REPORT.size:
            raise plugin.DeviceError(f"{self.label}: no answer")
        x, y, z, w, age_s = REPORT.unpack(data)
        return plugin.StarSample((w, x, y, z), age_s, COVARIANCE_S) if any(data) else None


class ScalarLast(Tracker):
    def read(self):
        sample = super().read()
        return sample and plugin.StarSample((*sample.q_SI[1:], sample.q_SI[0]), sample.age_s)


def test_the_check_passes_it_and_finds_a_scalar_in_the_wrong_place():
    def table(name):
        return [{"name": "main", "part": f"{__name__}:{name}", "port": "/dev/ttyAMA5"}]

    assert failures(trackers=table("Tracker")) == {}
    assert "tracker main values" in failures(trackers=table("ScalarLast"))


def test_flight_knows_its_attitude_by_it():
    rows = fly(imager(f"trackers.0.part={__name__}:Tracker", "trackers.0.port=/dev/ttyAMA5"), 140)[-5:]
    assert rows[-1].converged and median_deg(rows) < 0.05 and is_honest(rows)
