import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import popsynth
from popsynth import InputError
from popsynth._population import load_config

STARS = pd.DataFrame({"m_donor": [1.0, 2, 3, 4], "a": [1e-4, 1, 2, 3], "e": 0.1, "name": list("wxyz")})
FILL = {
    "m_accretor_over_donor": 0.5,
    "r_donor": "main_sequence",
    "mdot": {"distribution": "loguniform", "min": -1e-7, "max": -1e-9},
    "t_end": "1 Myr",
}


def config(table=STARS, population=(), **systems):
    return {"population": {"table": table, **dict(population)}, "systems": FILL | systems}


@pytest.fixture
def path(tmp_path):
    STARS.to_csv(tmp_path / "stars.csv", index=False)
    return tmp_path / "stars.csv"


def test_systems_fills_what_a_table_lacks_and_nothing_else(path):
    s = popsynth.sample(config(path))
    pd.testing.assert_frame_equal(s[STARS.columns], STARS)  # The overflowing first row stays.
    assert list(s.m_accretor) == [0.5, 1, 1.5, 2] and s.mdot.nunique() == 4 and (s.t_end == 1e6).all()
    assert (s.m_tertiary == 0).all() and (s.omega == 0).all() and s.rejected_unstable.isna().all()
    pd.testing.assert_frame_equal(popsynth.sample(config()), s, check_exact=True)
    assert not np.isin(popsynth.sample(config(path, {"seed": 2})).mdot, s.mdot).any()


def test_the_default_population_never_fills_a_table(path):
    for source in (path, STARS):
        with pytest.raises(InputError, match="m_accretor"):
            popsynth.sample(source)
    with pytest.raises(InputError, match="name of its distribution"):
        load_config(path, ["systems.e_out.max=0.5"])


def test_draws_follow_the_row_across_batches(tmp_path):
    pd.DataFrame({"m_donor": np.ones(60_000), "a": 1, "e": 0, "omega": 0}).to_csv(
        tmp_path / "many.csv", index=False
    )
    population = {"size": 60_000, "keep_unstable": True, "keep_overflowing": True}
    sampled = popsynth.sample({"population": population, "systems": FILL})
    assert popsynth.sample(config(tmp_path / "many.csv")).mdot.equals(sampled.mdot)


@pytest.mark.parametrize("in_memory", [False, True])
def test_chunks(path, in_memory):
    population = load_config(config(STARS if in_memory else path)).open()
    chunks = [pickle.loads(pickle.dumps(chunk)) for chunk in population.chunks(iter([(0, 1), (2, 4)]))]
    assert [(chunk.start, chunk.stop) for chunk in chunks] == [(0, 1), (2, 4)]
    rows = pa.concat_tables(chunk.load() for chunk in chunks)
    assert rows["system_id"].to_pylist() == [0, 2, 3] and rows["name"].to_pylist() == ["w", "y", "z"]
    assert population.size == 4 and rows.schema == next(population.chunks([(0, 0)])).load().schema


def test_the_fingerprint_follows_the_contents():
    tables = [STARS, STARS.copy(), STARS.assign(e=0.2), STARS.assign(name="v")]
    same, again, *others = (load_config(config(table)).open().fingerprint for table in tables)
    assert same == again and len({same, *others}) == 3
    assert load_config().open().fingerprint is None


def test_a_path_is_relative_to_the_file_that_names_it(path, monkeypatch):
    folder = path.parent / "settings"
    folder.mkdir()
    (folder / "run.toml").write_text('[population]\ntable = "../stars.csv"')
    monkeypatch.chdir(path.parent)
    overrides = ["systems.m_accretor=1", "systems.r_donor=1", "systems.mdot=0", "systems.t_end=1"]
    stored = load_config("settings/run.toml", overrides).to_dict()
    assert list(stored["population"]) == ["table"]
    overridden = load_config("settings/run.toml", [*overrides, "population.table=stars.csv"])
    monkeypatch.chdir(folder)
    assert list(popsynth.sample(stored).name) == list(popsynth.sample(overridden).name) == list("wxyz")


def test_an_outer_orbit_goes_to_the_triples_alone(caplog):
    outer = {"period_out": "1 kyr", "e_out": 0.5, "inclination": "isotropic"}
    s = popsynth.sample(config(STARS.assign(m_tertiary=[0, 5, None, 2]), **outer))
    assert s.a_out.tolist() == pytest.approx([np.nan, 200, np.nan, 200], nan_ok=True)
    assert s.inclination.isna().tolist() == [True, False, True, False]
    assert "binaries" not in caplog.text
    popsynth.sample(config(**outer))
    assert "binaries, so period_out, e_out, inclination" in caplog.text


def test_an_idle_seed_is_noticed(caplog):
    popsynth.sample(config(population={"seed": 3}, mdot=0))
    assert "population.seed has no effect" in caplog.text


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (config(population={"size": 2}), "population.size is for sampling"),
        (config(population={"keep_unstable": False}), "population.keep_unstable is for sampling"),
        (config(mdot={"distribution": "grid", "values": [0]}), "a grid cannot fill a table"),
        (config(e=0.5), r"\be\b"),
        (config(period="3 d"), r"\ba\b"),
        (config(STARS.drop(columns="m_donor")), "m_donor"),
        (config(STARS.assign(m_donor=[1, -1, 1, 1])), "row 1, column m_donor"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message):
        popsynth.sample(source)
