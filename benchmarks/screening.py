"""solver.screen against full integration: the interactions that it misses, and the time that it saves.

A system interacts if it overflows, decouples, or ends in any way but `survived` or `unfinished`. The seed is
not the one that the rule was tuned on.
"""

import argparse
import logging
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from common import timed

import popsynth
from popsynth._population import load_config

EXAMPLES = Path(__file__).parents[1] / "examples"
# Name: example, t_end, systems.
POPULATIONS = {
    "default": ("triples.toml", "100 Myr", 20_000),
    "default-long": ("triples.toml", "10 Gyr", 1_000),
    "massive": ("massive_triples.toml", "2 Myr", 75_000),
    "tides": ("tides.toml", "100 Myr", 2_000),
    "solar": ("solar_triples.toml", "100 Myr", 5_000),
}


def interacts(outcomes: pd.DataFrame) -> pd.Series:
    return (outcomes.episodes > 0) | outcomes.decoupled | ~outcomes.outcome.isin(["survived", "unfinished"])


def compare(name: str, scale: float) -> str:
    logging.getLogger("popsynth").setLevel(logging.ERROR)
    example, t_end, size = POPULATIONS[name]
    overrides = [f"population.size={int(size * scale)}", "population.seed=2", f"systems.t_end={t_end}"]
    config = load_config(EXAMPLES / example, overrides)
    evolve = partial(popsynth.evolve, popsynth.sample(config), **dict(config.options.model))
    fast_time, fast = timed(partial(evolve, screen=True))
    full_time, full = timed(evolve)
    pd.testing.assert_frame_equal(
        fast[~fast.screened], full[~fast.screened], check_exact=True, check_dtype=False
    )
    missed = full[fast.screened & interacts(full)]
    unknown = (fast.screened & (full.outcome == "unfinished")).sum()
    return (
        f"{name}, {t_end}: {len(full):,} systems, {interacts(full).sum():,} interact, "
        f"{fast.screened.sum():,} screened, {len(missed)} missed {list(missed.system_id)}, "
        f"{unknown} screened but unfinished in full; "
        f"{full_time:.0f} s against {fast_time:.0f} s, {full_time / fast_time:.2f} times faster "
        f"({full.steps.sum() / fast.steps.sum():.1f} in steps)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("populations", nargs="*", default=list(POPULATIONS), help=", ".join(POPULATIONS))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of systems")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for line in pool.map(partial(compare, scale=arguments.scale), arguments.populations):
            print(line, flush=True)


if __name__ == "__main__":
    main()
