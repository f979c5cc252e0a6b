"""The paper's functions for arrays, from the kernels that the integrator uses."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from popsynth._errors import InputError
from popsynth._model import kernels
from popsynth._model.columns import ANY, ECCENTRICITY, NOT_NEGATIVE, POSITIVE, Interval
from popsynth._model.kernels import Floats
from popsynth._model.units import argument_in

_MASS_RATIO = Interval(1e-30, 1e30)
_AVERAGES = ("E0", "f_m", "f_a", "f_e", "f_omega", "g_a", "g_e", "h_a", "h_e")


def orbit_averages(
    e: ArrayLike, x: ArrayLike, lag: ArrayLike = 0.0, window: ArrayLike = "paper"
) -> pd.DataFrame:
    """The functions of Appendix B of Hamers & Dosopoulou (2019).

    `x` is the circular Roche lobe over the donor's radius, `lag` is Eτ in radians (capped at π), and `window`
    is "paper" or "shifted". They broadcast, and the result has one row per case, in C order: the arguments,
    `E0`, `f_m`, and then `f_a`, `f_e`, `f_omega`, `g_a`, `g_e`, `h_a` and `h_e`, each divided by `f_m`.

    All are 0 for a detached donor. With a lag the model has no g and h, and they are NaN.
    """
    arguments = _broadcast(**_window_arguments(e, x, lag, window))
    table = pd.DataFrame({name: values.ravel() for name, values in arguments.items()})
    table["window"] = np.where(table["window"], "paper", "shifted")
    for name, values in zip(
        _AVERAGES, kernels.call(kernels.engine().orbit_averages, *arguments.values()), strict=True
    ):
        table[name] = (
            np.where(table["lag"] > 0, np.nan, values.ravel()) if name[0] in "gh" else values.ravel()
        )
    return table


def transfer_rate(
    anomaly: ArrayLike, e: ArrayLike, x: ArrayLike, lag: ArrayLike = 0.0, window: ArrayLike = "paper"
) -> Floats:
    """The rate of transfer at an eccentric anomaly (radians), over its orbit average; 0 outside overflow.

    The other arguments are those of `orbit_averages`, and all of them broadcast.
    """
    arguments = _broadcast(**_window_arguments(e, x, lag, window), anomaly=_checked("anomaly", anomaly, ANY))
    return kernels.call(kernels.engine().rate_along_orbit, *arguments.values())[0]


def roche_lobe(q: ArrayLike) -> Floats:
    """The donor's Roche lobe over the separation, for q = m_donor / m_accretor (Eggleton 1983)."""
    return kernels.call(kernels.engine().roche_lobe, _checked("q", q, _MASS_RATIO))[0]


def overflow_regime(e: ArrayLike, x: ArrayLike) -> NDArray[np.str_]:
    """Along how much of the orbit the donor overflows: "none", "partial" or "full"."""
    e, x = _broadcast(e=_checked("e", e, ECCENTRICITY), x=_checked("x", x, POSITIVE)).values()
    return np.select([x * (1 + e) <= 1, x * (1 - e) <= 1], ["full", "partial"], "none")[()]


def lagrange_point(
    q: ArrayLike, e: ArrayLike = 0.0, anomaly: ArrayLike = 0.0, spin: ArrayLike = 0.0
) -> Floats:
    """The distance of L1 from the donor, over the separation at that eccentric anomaly (radians).

    `spin` is the donor's, in units of the orbital frequency at periapsis. With the default of 0 this is the
    paper's X_L0(q), which is the same all along the orbit.
    """
    q, e, anomaly, spin = _broadcast(
        q=_checked("q", q, _MASS_RATIO),
        e=_checked("e", e, ECCENTRICITY),
        anomaly=_checked("anomaly", anomaly, ANY),
        spin=_checked("spin", spin, NOT_NEGATIVE),
    ).values()
    over_periapsis = 1 + 2 * e * np.sin(anomaly / 2) ** 2 / (1 - e)
    return kernels.call(kernels.engine().lagrange_point, q, spin**2 * (1 + e) * over_periapsis**3)[0]


def _window_arguments(e: ArrayLike, x: ArrayLike, lag: ArrayLike, window: ArrayLike) -> dict[str, Floats]:
    names = np.asarray(window, dtype=object)
    unknown = names[(names != "paper") & (names != "shifted")]
    if unknown.size:
        raise InputError(f"window = {unknown.flat[0]!r}: must be 'paper' or 'shifted'")
    return {
        "e": _checked("e", e, ECCENTRICITY),
        "x": _checked("x", x, POSITIVE),
        "lag": np.minimum(_checked("lag", lag, NOT_NEGATIVE), math.pi),
        "window": np.asarray(names == "paper", dtype=float),
    }


def _checked(name: str, given: ArrayLike, valid: Interval) -> Floats:
    values = argument_in("rad" if name in ("lag", "anomaly") else "", name, given)
    bad = values[~valid.contains(values)]
    if bad.size:
        raise InputError(f"{name} = {float(bad.flat[0])!r}: must be {valid}")
    return values


def _broadcast(**arguments: Floats) -> dict[str, Floats]:
    try:
        return dict(zip(arguments, np.broadcast_arrays(*arguments.values()), strict=True))
    except ValueError:
        shapes = ", ".join(f"{name} {values.shape}" for name, values in arguments.items())
        raise InputError(f"the shapes do not broadcast: {shapes}") from None
