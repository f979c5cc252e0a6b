"""Arguments of the Python functions are converted or refused, never misread."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Column
from example_systems import BINARY

import popsynth


@pytest.mark.parametrize(
    "times", [Column([1, 2], unit="Myr"), [1 * u.Myr, 2000 * u.kyr], Column([1e6, 2e6]), [1, 2] * u.Myr]
)
def test_times_keep_their_unit(times):
    assert list(popsynth.trace(BINARY, times).t) == pytest.approx([1e6, 2e6], rel=1e-14)


def test_an_angle_keeps_its_unit():
    assert popsynth.orbit_averages(0.5, 1.5, Column([90], unit="deg")).lag[0] == pytest.approx(np.pi / 2)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (Column([1], unit="au"), "not convertible"),
        (np.array([5], "timedelta64[D]"), "not timedelta64"),
        (np.array([1 + 1j]), "not complex"),
        (np.ma.array([1, 2], mask=[False, True]), "masked"),
    ],
)
def test_times_that_would_be_misread_are_refused(times, message):
    with pytest.raises(popsynth.InputError, match=f"times: .*{message}"):
        popsynth.trace(BINARY, times)


def test_a_column_given_as_an_option_is_named():
    with pytest.raises(popsynth.InputError, match="t_end is a column"):
        popsynth.evolve(BINARY, t_end=1e6)
