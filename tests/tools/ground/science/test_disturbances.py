from types import SimpleNamespace

import numpy as np

from haltere.tools.ground.science.disturbances import search_ionosphere

TIMES = np.arange(0.0, 3000.0, 5.0)
WAVE = np.sin(TIMES / 15.0) * (abs(TIMES - 1500.0) < 200.0)


def found(rays):
    """Each ray is its ripple, and whether its sample in the middle of the wave was lost."""
    random = np.random.default_rng(1)
    kept = [~(lost & (TIMES == 1500.0)) for _, lost in rays]
    arcs = [SimpleNamespace(times=TIMES[each]) for each in kept]
    ripples = [
        (ripple + random.normal(0, 0.02, len(TIMES)))[each] for (ripple, _), each in zip(rays, kept, strict=True)
    ]
    return search_ionosphere(arcs, ripples, 150.0).found


def test_a_lost_frame_does_not_hand_the_vote_to_a_few_odd_rays():
    assert found([(WAVE, False)] * 3 + [(0 * WAVE, False)] + [(0 * WAVE, True)] * 5) == []


def test_a_wave_on_most_rays_is_one_disturbance_despite_a_lost_frame():
    (wave,) = found([(WAVE, True)] * 5 + [(0 * WAVE, False)] * 3)
    assert abs(wave.time - 1500.0) < 10 and abs(wave.size - 1.0) < 0.2
