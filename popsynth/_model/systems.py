"""Check a table of systems against the columns and the options, and fill in its defaults."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from popsynth._errors import InputError, suggestion
from popsynth._model.columns import INPUTS, REJECTIONS, SYSTEM_ID, Column, schema
from popsynth._model.options import Options

Values = Mapping[str, NDArray[np.float64]]
_STARS = ("donor", "accretor")


def _row_number(index: int) -> str:
    return f"row {index}"


def complete(
    given: pa.Table, options: Options, first_id: int = 0, locate: Callable[[int], str] = _row_number
) -> pa.Table:
    """Return system_id, every input column, the rejection counts, then the other columns of `given`.

    Input columns in `given` are numbers in their declared units; null or NaN is a gap. `locate` turns an
    index into `given` into the place that an error names.
    """
    values = {name: _numbers(given, column) for name, column in INPUTS.items()}
    for column in INPUTS.values():
        _check(column, values, given, options, locate)
    for name, rows, cause in _undefined(values, options):
        _refuse(name, values, rows, cause, locate)
    fixed_radii = np.isnan(values["merger_distance"]) & (values["radius_exponent"] == 0)
    values["merger_distance"] = np.where(
        fixed_radii, values["r_donor"] + values["r_accretor"], values["merger_distance"]
    )

    declared = schema(SYSTEM_ID, *INPUTS.values(), *REJECTIONS.values())
    arrays = [
        pa.array(np.arange(first_id, first_id + len(given))),
        *(pa.array(column, from_pandas=True) for column in values.values()),
        *(given[name] if name in given.schema.names else pa.nulls(len(given)) for name in REJECTIONS),
    ]
    table = pa.table(arrays, schema=declared)
    for field in given.schema:
        if field.name not in declared.names:
            table = table.append_column(field, given[field.name])
    return table


def input_values(systems: pa.Table) -> dict[str, NDArray[np.float64]]:
    """The input columns of a completed table as arrays, with NaN for null."""
    return {name: systems[name].to_numpy() for name in INPUTS}


def idle_settings(systems: pa.Table, options: Options) -> list[str]:
    """Notices for the columns and options of a completed table that will have no effect."""
    values, model = input_values(systems), options.model
    idle: dict[str, str] = {}
    if model.tides == "none":
        tidal = [f"{name}_{star}" for name in ("apsidal_constant", "tidal_lag") for star in _STARS]
        idle |= dict.fromkeys(tidal, "model.tides = 'none'")
    if model.tides != "evolving":
        spinning = ["spin_accretor", *(f"gyration_radius_{star}" for star in _STARS)]
        if model.ejection_radius != "large_q" or model.tides != "none":
            spinning.append("spin_donor")
        idle |= dict.fromkeys(spinning, f"model.tides = {model.tides!r}")
    if model.transfer in ("none", "stop"):
        stream = ["delay", "accretion_radius", "accreted_fraction", "radius_exponent"]
        idle |= dict.fromkeys(stream, f"model.transfer = {model.transfer!r}")
    notices = [
        f"column {name} has no effect with {setting}"
        for name, setting in idle.items()
        if np.any(values[name] != INPUTS[name].default)
    ]
    if np.any(values["a_out"] > 0) and not np.any(values["m_tertiary"]):
        notices.append("the outer orbit has no effect where m_tertiary is 0 or missing")
    if model.delay_window == "shifted" and not np.any(values["delay"]):
        notices.append("model.delay_window has no effect where the column delay is 0")
    if model.tides != "none":
        notices += _idle_tides(values, model.tides)
    return notices


def _idle_tides(values: Values, tides: str) -> Iterator[str]:
    k = {star: values[f"apsidal_constant_{star}"] > 0 for star in _STARS}
    if not any(np.any(rows) for rows in k.values()):
        yield f"model.tides = {tides!r} has no effect where both apsidal_constant columns are 0"
    for star in _STARS:
        if np.any((values[f"tidal_lag_{star}"] > 0) & ~k[star]):
            yield f"column tidal_lag_{star} has no effect where apsidal_constant_{star} is 0"
        if np.any(k[star] & (values[f"r_{star}"] == 0)):
            yield f"column apsidal_constant_{star} has no effect where r_{star} is 0"


def _numbers(given: pa.Table, column: Column) -> NDArray[np.float64]:
    if column.name not in given.schema.names:
        return np.full(len(given), np.nan if column.default is None else float(column.default))
    values = given[column.name].cast(pa.float64()).to_numpy()
    return values if column.default is None else np.where(np.isnan(values), column.default, values)


def _check(column: Column, values: Values, given: pa.Table, options: Options, locate: Callable) -> None:
    name, gaps = column.name, np.isnan(values[column.name])
    triple = values["m_tertiary"] > 0
    needed = np.full(len(given), column.required == "always")
    if column.required == "in triples":
        needed = triple
    if name == "mdot" and (options.model.rate == "overflow" or options.model.transfer in ("none", "stop")):
        needed[:] = False
    if np.any(gaps & needed) and name not in given.schema.names:
        others = [other for other in given.schema.names if other not in INPUTS]
        raise InputError(f"{locate(int(np.argmax(needed)))}: no column {name}{suggestion(name, others)}")
    _refuse(name, values, gaps & needed, "a value is required", locate)
    # Tables that mix binaries with triples often fill a binary's outer orbit with zeros.
    used = triple if column.required == "in triples" else True
    _refuse(name, values, used & np.isinf(values[name]), "must be finite", locate)
    _refuse(
        name, values, used & ~gaps & ~column.valid.contains(values[name]), f"must be {column.valid}", locate
    )


def _undefined(values: Values, options: Options) -> Iterator[tuple[str, NDArray[np.bool_], str]]:
    """The combinations that the model does not define: column, offending rows, cause."""
    model = options.model
    delayed, extended = values["delay"] > 0, values["accretion_radius"] > 0
    if model.transfer == "sepinsky":
        yield "delay", delayed, "model.transfer = 'sepinsky' has no delay"
        yield "accretion_radius", extended, "model.transfer = 'sepinsky' is for point masses"
    yield "delay", delayed & extended, "the model has no delay with an accretion_radius"
    if model.ejection_radius != "none":
        yield (
            "delay",
            delayed,
            f"the model has no delay with model.ejection_radius = {model.ejection_radius!r}",
        )
    if model.rate == "overflow" and model.delay_window == "paper":
        yield (
            "delay",
            delayed,
            "model.rate = 'overflow' needs a positive f_M: set model.delay_window = 'shifted'",
        )
    if model.ejection_radius == "large_q":
        yield "spin_donor", values["spin_donor"] == 0, "model.ejection_radius = 'large_q' needs a spin"


def _refuse(name: str, values: Values, rows: NDArray[np.bool_], cause: str, locate: Callable) -> None:
    if np.any(rows):
        index = int(np.argmax(rows))
        value = float(values[name][index])
        shown = "is empty" if np.isnan(value) else f"= {value!r} {INPUTS[name].unit}".rstrip()
        raise InputError(f"{locate(index)}, column {name} {shown}: {cause}")
