"""The simulator's model gives the firmware's bytes, for the same images and the same bus traffic."""

import crcmod
import numpy as np
import pytest

from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.geometry.rotations import from_rotation_vector
from haltere.sim.board.clock import SimClock
from haltere.sim.board.optical.imager import Optics
from haltere.sim.spec.optical import OpticalTruth
from haltere.sim.truth.scenes import Room
from haltere.tools.lab.cye8.simavr import AvrChip
from tests.cye8_rig import ModelChip, spots, texture

crc = crcmod.predefined.mkCrcFun("crc-8")


class Twins:
    def __init__(self, built):
        self.firmware, self.model = self.chips = AvrChip(built, SimClock()), ModelChip(SimClock())
        self.token = 0

    def frame(self, levels, registers=(2, 3)):
        for chip in self.chips:
            chip.show(levels)
            chip.run_frames()
        for register in registers:
            assert self.model.query(register, 34).hex(" ") == self.firmware.query(register, 34).hex(" ")

    def command(self, code, arguments, levels, damage=0):
        self.token = self.token % 255 + 1
        data = bytes((code, len(arguments) + 2, self.token, *arguments))
        for chip in self.chips:
            chip.write(data + bytes((crc(b"\x40" + data) ^ damage,)))
        self.frame(levels, (0, 1, 2, 3, 4, *range(0x10, 0x1B)))
        return self.firmware.query(0, 8)[5]


def test_on_rendered_images(built):
    random = np.random.default_rng(5)
    optics = Optics(Cye8Config("a"), OpticalTruth(fixed_pattern=0.2), random)
    room = Room((3, 3, 3), 1.0, 0.6, [(0.0, 0.0, 3.0), (0.6, 0.3, 3.0)], 20.0, random)
    path = [from_rotation_vector((0.2 * np.sin(n / 23), 0.3 * np.sin(n / 31), n / 200)) for n in range(400)]
    twins, levels, window = Twins(built), np.zeros((64, 64)), (slice(28, 36), slice(28, 36))
    totals, ids = set(), set()
    for image in optics.levels(room, path, window):
        levels[window] = image
        twins.frame(levels)
        totals.add(twins.model.flow.total)
        ids.update(point.id for point in twins.model.points.found)
    assert len(totals) > 300 and len(ids) > 5
    assert max(x for x, _ in totals) > 2**31  # the totals have wrapped below zero


def any_settings(random):
    binning = int(random.choice((1, 1, 2, 4, 8)))
    column, row = (28, 28) if binning == 1 else binning * random.integers(0, 64 // binning - 7, 2)
    limits = (random.integers(20, 33), random.integers(36, 50))
    rest = random.integers((0, 1, 2, 0, 0, 1, 1, 1, 1), (6, 9, 9, 16, 16, 60, 8, 3, 8))
    return [int(value) for value in (random.choice((1, 2, 3, 3, 3)), column, row, binning, *limits, *rest)]


def any_images(random):
    """From smooth motion to images that drive every sum to its limit."""
    kind, (x, y), gain = random.integers(4), random.normal(0, 0.4, 2), random.uniform(0.3, 3)
    extreme = random.choice((20.0, 43.9), (64, 64))
    for n in range(14):
        if kind == 0:
            yield 35 + gain * (texture(x * n, y * n, size=gain) - 35)
        elif kind == 1:
            yield spots(*random.uniform(-1, 8, (random.integers(7), 2)), height=6 * gain)
        elif kind == 2:
            yield random.normal(35, gain, (64, 64))
        else:
            yield np.roll(extreme, n // 3, axis=n % 2)


@pytest.mark.parametrize("rounds", [70, pytest.param(3000, marks=pytest.mark.campaign)])
def test_under_any_settings_commands_and_images(built, rounds):
    random, twins = np.random.default_rng(rounds), Twins(built)
    results = set()
    for _ in range(rounds):
        even = random.normal(34, random.choice((0.5, 4)), (64, 64))
        settings = any_settings(random)
        if random.random() < 0.2:
            settings[random.integers(15)] = int(random.integers(256))
        results.add(twins.command(0x80, settings, even, damage=random.random() < 0.1))
        results.add(twins.command(int(random.integers(0x7F, 0x87)), [7] * (random.random() < 0.1), even))
        if random.random() < 0.1:
            twins.command(0x85, [], even)
            assert twins.model.eeprom == twins.firmware.eeprom
            for chip in twins.chips:
                chip.reset()
        for levels in any_images(random):
            twins.frame(levels)
    assert results == {0, 1, 2, 3}
