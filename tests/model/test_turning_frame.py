"""Fast precession is followed in a frame that turns with it."""

import numpy as np
import pytest
from example_systems import BINARY, G

import popsynth

C = 63239.7263868  # au/yr
FAINT_THIRD_STAR = {"m_tertiary": 1e-9, "a_out": 1e5, "e_out": 0.3, "inclination": 70}


@pytest.mark.parametrize("change", [{"mdot": -1e-9}, {"r_donor": 0.1}], ids=["transferring", "detached"])
def test_a_faint_third_star_leaves_the_binary_solution_in_few_steps(build, change):
    """A binary integrates ω as a number, so it shares no geometry with the triple."""
    system = BINARY | change | {"t_end": 1e7}
    options = {"gravitational_waves": True, "averaging_threshold": 0}
    binary, triple = (popsynth.evolve(system | more, **options).iloc[0] for more in ({}, FAINT_THIRD_STAR))
    radians = 3 * (G * 9.4) ** 1.5 / (C**2 * (1 - 0.92**2)) * system["t_end"]
    assert triple.e_final == pytest.approx(binary.e_final, abs=1e-8)
    assert triple.a_final == pytest.approx(binary.a_final, rel=1e-8)
    assert np.radians(triple.omega_final - binary.omega_final) == pytest.approx(0, abs=1e-8 * radians)
    # Without transfer or dissipation the frame is fixed.
    fixed = popsynth.evolve(system | FAINT_THIRD_STAR | {"r_donor": 0.1}, averaging_threshold=0).iloc[0]
    assert radians < triple.steps < 0.8 * fixed.steps
