"""The paper's precision settings."""

import contextvars
from concurrent.futures import ThreadPoolExecutor

import pytest

import integrals
from integrals import (
    AccuracyWarning,
)
from observables import chiron
from tests.reference import PHYSICAL


def test_precision_is_local_and_takes_effect(capsys):
    point = (0.1, 0.2, 0.3, 0.2, 9, 0.6)

    def with_settings():
        chiron.setprecisiononeloopintegrals(1e-6)
        chiron.setprecisionsunsetintegrals(1e-7)
        chiron.setprecisionfinitevolumeoneloopt(1e-8, 1e-8)
        chiron.setprecisionfinitevolumesunsett(1e-8, 1e-7)
        assert (chiron.getprecisiononeloopintegrals(), chiron.getprecisionsunsetintegrals()) == (1e-6, 1e-7)
        assert (
            chiron.hhVt(*point) == integrals.box_sunset("HV", *point, rtol=1e-8) != integrals.box_sunset("HV", *point)
        )
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(chiron.getprecisionsunsetintegrals).result() == 1e-10
        chiron.setprecisionfinitevolumeoneloopb(1, 1e-9)
        chiron.setprecisionfinitevolumesunsetb(2, 1, 1e-5, 1e-4, False)
        for truncated in (
            lambda: chiron.AbVb(0.1, 9),
            lambda: chiron.hhVb(*point),
            lambda: chiron.fpi6RVb(PHYSICAL, 22),
        ):
            with pytest.warns(AccuracyWarning, match="maxsum"):
                truncated()
        with pytest.warns(AccuracyWarning, match="out of reach"):
            chiron.setprecisionfinitevolumesunsett(1e-12, 1e-12, False)

    contextvars.copy_context().run(with_settings)
    assert capsys.readouterr().out.count("precision") == 1
    assert chiron.getprecisiononeloopintegrals() == 1e-10


def test_a_setting_is_printed_as_plain_numbers(capsys):
    contextvars.copy_context().run(chiron.setprecisionfinitevolumesunsetb, 100, 40)
    assert capsys.readouterr().out == "# precision of box_bessel: (100, 40, 1e-05, 0.0001)\n"
