"""solver.screen. benchmarks/screening.py counts its misses over large populations."""

import numpy as np
import pandas as pd
import pytest
from example_systems import TRIPLE, G, with_tides

import popsynth

CALM = TRIPLE | {"a_out": 20, "e_out": 0.2, "inclination": 50, "e": 0.1, "t_end": 1e8}


def test_a_settled_triple_is_stopped_and_marked(build):
    screened, full = (popsynth.evolve(CALM, screen=screen).iloc[0] for screen in (True, False))
    assert (screened.outcome, screened.screened, screened.t_final) == ("survived", True, 1e8)
    assert screened[["a_final", "e_final", "omega_final", "e_out_final", "inclination_final"]].isna().all()
    assert (full.outcome, full.screened) == ("survived", False)
    assert screened.steps < full.steps / 10
    assert screened.periapsis_min == pytest.approx(full.periapsis_min, rel=1e-4)


def test_other_rows_keep_their_bits():
    systems = popsynth.sample({"population": {"size": 150}})
    screened, full = (popsynth.evolve(systems, screen=screen, max_steps=60_000) for screen in (True, False))
    rest = ~screened.screened
    assert 0 < rest.sum() < len(systems)
    pd.testing.assert_frame_equal(screened[rest], full[rest], check_exact=True)
    assert (full[~rest].episodes == 0).all()


def test_a_triple_close_to_contact_is_not_screened():
    lowest = popsynth.evolve(CALM, screen=True).periapsis_min[0]
    radius = 0.99 * lowest * popsynth.roche_lobe(10) / 0.00464913034382
    assert not popsynth.evolve(CALM | {"r_donor": radius}, screen=True, max_steps=100_000).screened[0]


def test_decay_within_t_end_is_heeded():
    system = with_tides(pd.DataFrame([CALM | {"r_donor": 10}] * 2)).assign(t_end=[1e7, 1e12])
    out = popsynth.evolve(system, screen=True, tides="pseudosynchronous", max_steps=60_000)
    assert list(out.screened) == [True, False]


def kozai_time(system):
    m_inner = system["m_donor"] + system["m_accretor"]
    outer = system["a_out"] * (1 - system["e_out"] ** 2) ** 0.5
    return (m_inner / G) ** 0.5 / system["m_tertiary"] * outer**3 / system["a"] ** 1.5


def test_a_slow_octupole_is_waited_for():
    # Its lowest periapsis is the same after 30 and 500 Lidov-Kozai times.
    system = {"m_donor": 2.14984, "m_accretor": 1.8182, "r_donor": 1.66378, "m_tertiary": 3.18926, "mdot": 0}
    system |= {"a": 26.9651, "e": 0.651827, "omega": 168.731, "inclination": 89.9346}
    system |= {"a_out": 430.474, "e_out": 0.477431, "omega_out": 280.842, "t_end": 1e8}
    out = popsynth.evolve(system, screen=True, transfer="stop").iloc[0]
    assert (out.outcome, out.screened) == ("overflow", False)
    assert out.t_final > 500 * kozai_time(system)


def test_a_strong_octupole_gets_longer_to_show_its_chaos():
    # One chaotic orbit is rounded differently by every build, so take a swarm.
    system = {"m_donor": 1.668, "m_accretor": 0.523, "r_donor": 1.5, "m_tertiary": 1.765, "mdot": 0}
    system |= {"a": 6.95, "e": 0.5, "omega": 43.1, "a_out": 136.7, "e_out": 0.698, "omega_out": 274.1}
    swarm = pd.DataFrame(system | {"inclination": np.linspace(60, 60.2, 32)})
    swarm["t_end"] = 3000 * kozai_time(system)
    fast, full = (popsynth.evolve(swarm, screen=screen, transfer="stop") for screen in (True, False))
    late = (full.outcome != "survived") & (full.t_final > 1000 * kozai_time(system))
    assert late.sum() >= 3
    assert list(fast.outcome) == list(full.outcome)
