import json

import numpy as np
import pandas as pd
import pytest
from analysis.made_up import outcomes, write_run
from astropy import units
from example_systems import BINARY

import popsynth
from popsynth import InputError, open_results
from popsynth._model.units import RSUN_IN_AU


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    table = outcomes(60, count=[None, *range(59)], member=[True] * 59 + [None], name=["é"] * 59 + [None])
    return write_run(tmp_path_factory.mktemp("run"), table, rows_per_part=25)


@pytest.mark.parametrize("table", ["outcomes", "events"])
def test_pandas_gets_what_it_would_read_itself(run, table):
    frame = open_results(run).to_pandas(table)
    pd.testing.assert_frame_equal(frame, pd.read_parquet(run / table))
    assert frame.attrs["units"]["a"] == "au"


def test_frames_made_in_memory_have_their_units_too():
    evolved = popsynth.evolve(BINARY | {"distance": 2 * units.kpc})
    assert [evolved.attrs["units"][name] for name in ("t_final", "e", "distance")] == ["yr", "", "kpc"]
    assert popsynth.sample({"population": {"size": 2}}).attrs["units"]["r_donor"] == "Rsun"
    for times in None, [1e6]:
        assert popsynth.trace(BINARY, times).attrs["units"]["omega"] == "deg"
    assert popsynth.evolve(evolved).t_final.equals(evolved.t_final)


def test_dask_partitions_agree_on_types(run):
    lazy, stored = open_results(run).to_dask(), pd.read_parquet(run / "outcomes")
    for partition in lazy.partitions:
        assert partition.compute(scheduler="sync").dtypes.equals(lazy.dtypes)
    assert lazy[lazy.merged].a.sum().compute(scheduler="sync") == pytest.approx(stored.a[stored.merged].sum())
    assert open_results(run).to_dask(columns=["e", "a"]).compute(scheduler="sync").columns.tolist() == [
        "e",
        "a",
    ]


def test_a_dask_frame_is_refused_as_systems_by_name(run):
    with pytest.raises(InputError, match="dask DataFrame; compute it"):
        popsynth.evolve(open_results(run).to_dask())


def test_astropy_has_units_and_masks(run):
    table, stored = open_results(run).to_astropy(), pd.read_parquet(run / "outcomes")
    assert table["t_end"][0] == 100 * units.Myr
    assert table["mdot"].unit == units.Msun / units.yr
    assert np.array_equal(table["t_overflow"].mask, stored.t_overflow.isna())
    assert table["count"].tolist() == [None, *range(59)]
    assert table["member"].tolist()[-2:] == [True, None]
    assert table["name"].tolist()[-2:] == ["é", None]
    assert table["a"].info.description == "inner semimajor axis"
    # The docs give this difference.
    assert table["r_donor"][0].to_value("au") / RSUN_IN_AU - 1 == pytest.approx(3e-4, abs=5e-5)


def test_an_incomplete_run_says_so(tmp_path, caplog):
    results = open_results(write_run(tmp_path, outcomes(0), size=9))
    for ask in (results.to_pandas, results.to_dask, results.to_astropy, lambda: results.query("FROM events")):
        caplog.clear()
        assert len(ask()) == 0
        assert "holds 0 of 9 systems" in caplog.text


def test_unknown_names_are_refused(run):
    with pytest.raises(InputError, match="not 'event'"):
        open_results(run).to_pandas("event")
    with pytest.raises(InputError, match="did you mean 't_final'"):
        open_results(run).to_astropy(columns=["tfinal"])


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="format version 99"):
        open_results(tmp_path)


@pytest.mark.parametrize("size", [0, 5])
def test_a_dask_frame_has_units(tmp_path, size):
    results = open_results(write_run(tmp_path, outcomes(size), rows_per_part=2))
    frame = results.to_dask(columns=["a", "t_final"])
    assert frame.attrs["units"] == {"a": "au", "t_final": "yr"}
    assert len(frame.compute()) == size
