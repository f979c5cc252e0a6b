"""The sampler's two tests. They use the scalar build, so that a population is the same on every processor."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from popsynth._model import kernels
from popsynth._model.kernels import Floats
from popsynth._model.units import RSUN_IN_AU


def overflowing(values: Mapping[str, Floats]) -> NDArray[np.bool_]:
    """Whether each donor starts in contact. `values` maps input columns to arrays."""
    (lobe,) = kernels.call(kernels.load("scalar").roche_lobe, values["m_donor"] / values["m_accretor"])
    return lobe * values["a"] * (1 - values["e"]) <= values["r_donor"] * RSUN_IN_AU


def unstable(values: Mapping[str, Floats]) -> NDArray[np.bool_]:
    """Whether each system starts as a triple beyond the stability limit."""
    (margin,) = kernels.call(
        kernels.load("scalar").stability_margin,
        values["m_donor"] + values["m_accretor"],
        *(values[name] for name in ("m_tertiary", "a", "a_out", "e_out")),
        np.radians(values["inclination"]),
    )
    return (values["m_tertiary"] > 0) & (margin <= 0)
