"""Arrow tables as the DataFrames that users get, which carry their units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from popsynth._model.columns import field_text

if TYPE_CHECKING:
    import pandas as pd


def to_frame(table: pa.Table, dtypes: Mapping[pa.DataType, Any] | None = None) -> pd.DataFrame:
    frame = table.to_pandas(types_mapper=dtypes.get if dtypes else None)
    frame.attrs["units"] = {field.name: field_text(field, "unit") for field in table.schema}
    return frame


def trace_frame(series: pa.Table, events: pa.Table, dense: bool) -> pd.DataFrame:
    """Only a dense series has its events among its rows."""
    frame = to_frame(series)
    if not dense:
        frame.attrs["events"] = events.to_pylist()
    return frame
