"""SIMULATED raters, for checking the intervals of their agreement."""

import numpy as np

from iessflow.stats import raters


def simulated_panel(rng, patients, count, skill, missing=0.0, nights=2):
    """The nights of a patient share their severity and each rater's error in part."""
    shape = (patients, nights, count)
    severity = 0.8 * rng.normal(size=(patients, 1, 1)) + 0.6 * rng.normal(
        size=(patients, nights, 1)
    )
    error = 0.6 * rng.normal(size=(patients, 1, count)) + 0.8 * rng.normal(size=shape)
    seen = skill**0.5 * severity + (1 - skill) ** 0.5 * error
    levels = 2.0 + np.digitize(seen, [-0.5, -0.2, 0.2])
    levels[rng.random(shape) < missing] = np.nan
    return levels.reshape(-1, count), np.repeat(np.arange(patients), nights)


def coverage(cohorts, patients, count, skill, missing=0.0, nights=2):
    """How often the intervals of exact agreement, Fleiss' and the weighted kappa hold the truth."""
    rng = np.random.default_rng(0)
    truth = [x.value for x in raters.panel(*simulated_panel(rng, 100_000, 2, skill))[-3:]]
    if not skill:
        truth[1:] = 0, 0
    held = []
    for _ in range(cohorts):
        found = raters.panel(*simulated_panel(rng, patients, count, skill, missing, nights))[-3:]
        pairs = zip(found, truth, strict=True)
        held.append([np.nan if np.isnan(x.low) else x.low <= t <= x.high for x, t in pairs])
    return np.nanmean(np.array(held, float), axis=0)
