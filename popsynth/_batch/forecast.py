"""Guess how long some systems will take, from the first steps of a few of them."""

import time

import numpy as np
import pyarrow as pa

from popsynth._model.options import Options
from popsynth._model.pilot import run_pilot

_SAMPLE = 1024  # systems
_STEPS = 2_000
_TIMED = 64  # systems; enough to fill the vector lanes


def forecast_seconds(systems: pa.Table, options: Options) -> float:
    """Good to a factor of two or three, for under a second. It errs high if systems end early."""
    sample = systems.take(np.linspace(0, len(systems) - 1, min(_SAMPLE, len(systems))).astype(int))
    pilot = run_pilot(sample, options, _STEPS)
    slow = np.flatnonzero(pilot.cut_off)
    if len(slow) == 0:
        return 0.0

    start = time.thread_time()
    timed = run_pilot(sample.take(np.resize(slow, _TIMED)), options, _STEPS)
    seconds_per_step = (time.thread_time() - start) / timed.steps_taken.sum()
    return float(seconds_per_step * pilot.steps_expected[slow].sum() * len(systems) / len(sample))
