"""`evolve` against heyoka's Taylor method on detached triples: work against error, on one core.

heyoka gets hand-written equations in the better of two forms, the best of three batch sizes, batches sorted
by their true cost, and its compile time left out. `evolve` is timed whole, from DataFrame to DataFrame.
"""

import argparse
from functools import partial

import heyoka as hy
import numpy as np
import pandas as pd
from common import (
    G,
    detached_triples,
    final_elements,
    kozai_time,
    median_error,
    race,
    relativistic_rate,
    seconds_at,
)

import popsynth

QUADRUPOLE, OCTUPOLE, RATIO, RELATIVITY = (hy.par[i] for i in range(4))


def dot(u: list, v: list) -> hy.expression:
    return hy.sum([a * b for a, b in zip(u, v, strict=False)])


def cross(u: list, v: list) -> list:
    return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]


def mix(*terms: tuple) -> list:
    return [hy.sum([weight * vector[i] for weight, vector in terms]) for i in range(3)]


def inertial_equations() -> list:
    """The usual form: e and j of both orbits, 12 variables."""
    e, j, u, w = (hy.make_vars(*(name + axis for axis in "xyz")) for name in "ejuw")
    w2, e2, ew, jw, eu, ju = dot(w, w), dot(e, e), dot(e, w), dot(j, w), dot(e, u), dot(j, u)
    quadrupole, octupole = QUADRUPOLE * w2**-2.5, OCTUPOLE * w2**-3.5
    e_on_u = octupole * (w2 * (8 * e2 - 1) - 35 * ew**2 + 5 * jw**2)
    j_on_u = 10 * octupole * (ew * jw)
    e_on_w = 30 * quadrupole * ew + 10 * octupole * (jw * ju - 7 * ew * eu)
    j_on_w = 10 * octupole * (jw * eu + ew * ju) - 6 * quadrupole * jw
    e_on_e = w2 * (16 * octupole * eu - 12 * quadrupole) - RELATIVITY * dot(j, j) ** -1.5
    w_on_w = (
        2 * quadrupole * (1 - 6 * e2)
        + 2 * octupole * eu * (8 * e2 - 1)
        - 5 * quadrupole * (1 - 6 * e2 + (15 * ew**2 - 3 * jw**2) / w2)
        - 7 * (e_on_u * eu + j_on_u * ju) / w2
    )
    by_e, by_j = mix((e_on_e, e), (e_on_u, u), (e_on_w, w)), mix((j_on_u, u), (j_on_w, w))
    by_u, by_w = mix((e_on_u, e), (j_on_u, j)), mix((e_on_w, e), (j_on_w, j), (w_on_w, w))
    de = [a + b for a, b in zip(cross(by_e, j), cross(by_j, e), strict=True)]
    dj = [a + b for a, b in zip(cross(u, by_u), cross(w, mix((e_on_w, e), (j_on_w, j))), strict=True)]
    du = [RATIO * (a + b) for a, b in zip(cross(by_u, w), cross(by_w, u), strict=True)]
    return list(zip([*e, *j, *u, *w], [*de, *dj, *du, *(-RATIO * torque for torque in dj)], strict=True))


def tilting_equations() -> list:
    """popsynth's own form: 8 variables, in the frame that tilts with the outer orbit."""
    ex, ey, ez, jx, jy, jz, ux, uy = state = hy.make_vars("ex", "ey", "ez", "jx", "jy", "jz", "ux", "uy")
    e, j, u = state[:3], state[3:6], state[6:]
    outer, e2, eu, ju = 1 - dot(u, u), dot(e, e), dot(e, u), dot(j, u)
    quadrupole, octupole, recoil = QUADRUPOLE * outer**-1.5, OCTUPOLE * outer**-2.5, RATIO * outer**-0.5
    e_on_e = 16 * octupole * eu - 12 * quadrupole - RELATIVITY * dot(j, j) ** -1.5
    e_on_u, j_on_u = octupole * (8 * e2 - 1 - 35 * ez**2 + 5 * jz**2), 10 * octupole * (ez * jz)
    e_on_z = 30 * (quadrupole * ez) + 10 * (octupole * (jz * ju - 7 * (ez * eu)))
    j_on_z = 10 * (octupole * (jz * eu + ez * ju)) - 6 * (quadrupole * jz)
    px, py, pz = mix((e_on_u, e), (j_on_u, j))
    torque = [uy * pz - e_on_z * ey - j_on_z * jy, e_on_z * ex + j_on_z * jx - ux * pz, ux * py - uy * px]
    tx, ty = recoil * torque[1], -(recoil * torque[0])
    dj = [torque[0] - ty * jz, torque[1] + tx * jz, torque[2] - tx * jy + ty * jx]
    by_e = [e_on_e * ex + e_on_u * ux, e_on_e * ey + e_on_u * uy, e_on_e * ez + e_on_z]
    by_j = [j_on_u * ux - tx, j_on_u * uy - ty, j_on_z]
    de = [a + b for a, b in zip(cross(by_e, j), cross(by_j, e), strict=True)]
    steep = 3 * quadrupole * (1 - 6 * e2 - 3 * jz**2 + 15 * ez**2) + 5 * (e_on_u * eu + j_on_u * ju)
    du = [recoil * (outer * py + steep * uy), -(recoil * (outer * px + steep * ux))]
    return list(zip(state, [*de, *dj, *du], strict=True))


def initial_values(systems: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The 12 variables and the 4 parameters, in a time that ends at 1."""
    s = systems
    omega, tilt, omega_out = (np.radians(s[name]) for name in ("omega", "inclination", "omega_out"))
    j, j_out, zero, m_inner = np.sqrt(1 - s.e**2), np.sqrt(1 - s.e_out**2), 0 * s.e, s.m_donor + s.m_accretor
    inner = [s.e * np.cos(omega), s.e * np.sin(omega) * np.cos(tilt), s.e * np.sin(omega) * np.sin(tilt)]
    inner += [zero, -j * np.sin(tilt), j * np.cos(tilt)]
    outer = [-s.e_out * np.cos(omega_out), -s.e_out * np.sin(omega_out), zero, zero, zero, j_out]
    rate, total = s.t_end * j_out**3 / kozai_time(s), m_inner + s.m_tertiary
    momentum = s.m_donor * s.m_accretor * np.sqrt(G * s.a / m_inner)
    parameters = [
        rate / 8,
        rate * 15 / 64 * (s.m_donor - s.m_accretor) / m_inner * s.a / s.a_out,
        momentum / (m_inner * s.m_tertiary * np.sqrt(G * s.a_out / total)),
        s.t_end * relativistic_rate(s),
    ]
    return np.array(inner + outer), np.array(parameters)


class Heyoka:
    def __init__(
        self, systems: pd.DataFrame, equations: list, tolerance: float, batch: int, **how: bool
    ) -> None:
        self.state, self.parameters = initial_values(systems)
        self.state = self.state[: len(equations)]
        self.batch = batch
        self.integrator = hy.taylor_adaptive_batch(
            equations, self.state[:, :batch].copy(), tol=tolerance, fast_math=True, **how
        )
        self.steps = np.zeros(len(systems))
        self.order = np.arange(len(systems))
        self()
        self.order = np.argsort(self.steps)

    def __call__(self) -> np.ndarray:
        final, integrator = np.empty_like(self.state), self.integrator
        for start in range(0, len(self.order), self.batch):
            rows = np.resize(self.order[start : start + self.batch], self.batch)
            integrator.state[:], integrator.pars[:] = self.state[:, rows], self.parameters[:, rows]
            integrator.set_time(0.0)
            integrator.propagate_until(1.0)
            final[:, rows] = integrator.state
            self.steps[rows] = [result[3] for result in integrator.propagate_res]
        j = final[3:6]
        normal = final[9:12] if len(final) == 12 else np.array([[0.0], [0.0], [1.0]])
        tilt = np.arctan2(np.linalg.norm(np.cross(j, normal, axis=0), axis=0), (j * normal).sum(axis=0))
        return np.column_stack([np.linalg.norm(final[:3], axis=0), tilt])


def plot(points: pd.DataFrame, path: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    axes = Figure(figsize=(6, 4), layout="constrained").subplots()
    for (name, curve), colour in zip(points.groupby("code"), ["#E69F00", "#D55E00", "#0072B2"], strict=True):
        axes.loglog(curve.error, curve.seconds, "o-", color=colour, label=name)
    axes.set(xlabel="median error of the final e and inclination", ylabel="CPU time (s)")
    axes.set_title("Detached triples, 300 Lidov-Kozai times each, one core")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
    axes.figure.legend(frameon=False, loc="outside lower center", ncols=2)
    axes.figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=512)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--plot", help="where to save the plot of work against error")
    arguments = parser.parse_args()
    systems = detached_triples(arguments.size)
    exact = Heyoka(systems, inertial_equations(), np.finfo(float).eps, 8, compact_mode=True)()

    runners = {
        ("popsynth", tolerance): partial(
            lambda t: final_elements(popsynth.evolve(systems, tolerance=t)), tolerance
        )
        for tolerance in (1e-9, 1e-10, 1e-11)
    }
    for name, equations in (("12 variables", inertial_equations()), ("8 variables", tilting_equations())):
        trials = race({batch: Heyoka(systems, equations, 1e-10, batch) for batch in (4, 8, 16)}, 3)
        batch = min(trials, key=lambda batch: trials[batch][0])
        for tolerance in (1e-8, 1e-10, 1e-12):
            runners[f"heyoka, {name}, batches of {batch}", tolerance] = Heyoka(
                systems, equations, tolerance, batch
            )

    points = pd.DataFrame(
        [
            (*key, time, median_error(found, exact))
            for key, (time, found) in race(runners, arguments.rounds).items()
        ],
        columns=["code", "tolerance", "seconds", "error"],
    )
    print(points.to_string(index=False, float_format="{:.3g}".format))
    for name, curve in points[points.code != "popsynth"].groupby("code"):
        for ours in points[points.code == "popsynth"].itertuples():
            ratio = seconds_at(curve, ours.error) / ours.seconds
            print(
                f"tolerance {ours.tolerance:g}, error {ours.error:.1e}: {ratio:.2f} times faster than {name}"
            )
    if arguments.plot:
        plot(points, arguments.plot)


if __name__ == "__main__":
    main()
