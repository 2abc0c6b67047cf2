"""Kernels compiled with numba give what the source gives, and a numba that fails costs only speed."""

import math
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from haltere.fsw.geometry import kernel
from haltere.fsw.geometry.kernel import KERNELS, Kernel
from haltere.fsw.sensing.photodiodes import look_up
from haltere.sim.flight import compilation
from haltere.sim.flight.compilation import compiled_kernels
from tests.missions import fly, mission

pytest.importorskip("numba")


@pytest.fixture(autouse=True)
def with_numba(monkeypatch, tmp_path):
    monkeypatch.setenv("HALTERE_NUMBA", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def own_kernels(monkeypatch):
    kernels = []
    monkeypatch.setattr(kernel, "KERNELS", kernels)
    monkeypatch.setattr(compilation, "KERNELS", kernels)


def assert_flies_the_same(preset, seconds, caplog):
    plain = fly(mission(preset=preset), seconds)[-1]
    with compiled_kernels():
        compiled = fly(mission(preset=preset), seconds)[-1]
        used = [each for each in KERNELS if not (each.run is each.source or isinstance(each.run, partial))]
    assert "not used" not in caplog.text
    assert compiled.q_true == pytest.approx(plain.q_true, abs=1e-7)
    assert compiled.q_est == pytest.approx(plain.q_est, abs=1e-7)
    return used


@pytest.mark.long
@pytest.mark.timeout(400)
def test_a_flight_is_the_same_with_its_kernels_compiled(caplog, monkeypatch):
    monkeypatch.setenv("NUMBA_OPT", "0")  # it compiles in two thirds of the time
    used = assert_flies_the_same("snuglite", 600, caplog)
    assert len(used) > 0.8 * (len(KERNELS) - 5)  # five serve only wheels
    assert all(each.run is each.source for each in KERNELS)


@pytest.mark.campaign
@pytest.mark.timeout(900)
@pytest.mark.parametrize(
    "preset", ["snuglite-boom", "snuglite-optical", "3u-imtq", "3u-one-wheel", "3u-wheels", "1u-iss"]
)
def test_every_kind_of_spacecraft_flies_the_same_compiled(preset, caplog):
    assert assert_flies_the_same(preset, 1200, caplog)


def test_what_numba_cannot_compile_runs_as_written_and_says_so(own_kernels, caplog):
    @Kernel
    def exact_sum(values):
        return math.fsum(values)

    with compiled_kernels():
        assert exact_sum.run((1.0, 2.0)) == 3.0
    assert "numba is not used" in caplog.text


def test_a_kernel_is_not_held_to_the_types_of_its_first_arguments(own_kernels):
    @Kernel
    def doubled(value: float) -> float:
        return 2 * value

    @Kernel
    def last(values: tuple[float, ...]) -> float:
        return values[-1]

    with compiled_kernels():
        assert (doubled.run(1), doubled.run(0.25)) == (2, 0.5)
        assert (last.run((1.0, 2.0)), last.run((1.0, 2.0, 3.0))) == (2.0, 3.0)
    with compiled_kernels():
        assert (doubled.run(0.25), doubled.run(1)) == (0.5, 2)


def test_the_switch_turns_it_off(monkeypatch):
    monkeypatch.setenv("HALTERE_NUMBA", "0")
    with compiled_kernels():
        assert all(each.run is each.source for each in KERNELS)


def test_a_change_to_a_function_that_a_kernel_calls_is_not_hidden_by_the_cache(tmp_path):
    (tmp_path / "caller.py").write_text(
        "from called import factor\n"
        "from haltere.fsw.geometry.kernel import Kernel\n"
        "from haltere.sim.flight.compilation import compiled_kernels\n"
        "scaled = Kernel(lambda value: factor() * value)\n"
        "with compiled_kernels():\n"
        "    print(scaled.run(1.0), len(scaled.run.signatures))\n"
    )
    for factor in ("2.0", "30.0"):
        (tmp_path / "called.py").write_text(f"def factor():\n    return {factor}\n")
        ran = subprocess.run([sys.executable, tmp_path / "caller.py"], capture_output=True, text=True, check=True)
        assert ran.stdout.split() == [factor, "1"]


def test_a_number_gone_wild_raises_as_it_would_in_flight_and_reads_no_stray_memory(own_kernels):
    @Kernel
    def first_of(table, cosine):
        return look_up(table, cosine)[0]

    with compiled_kernels():
        assert first_of.run(np.ones((401, 2)), 0.5) == 1.0
        assert first_of.run.signatures
        with pytest.raises(IndexError):
            first_of.run(np.ones((401, 2)), 1e9)
