"""A user's function on each clean epoch of each channel."""

import inspect
import math
import numbers

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg import filters, spans
from iessflow.eeg.clip import Clip
from iessflow.errors import InputError
from iessflow.measures.blocks import Reading, read_epochs
from iessflow.measures.own import OwnMeasure
from iessflow.measures.own.loading import failure
from iessflow.measures.survey import Survey, Tables, begin_survey
from iessflow.measures.tasks import Share

_SETTLING_SECONDS = 15


def survey(clip: Clip, declared: OwnMeasure) -> Survey:
    """Which channels and epochs of a clip can be measured, and why the others cannot."""
    options = declared.options
    min_sfreq = 0.99 * options.sfreq
    if options.band:
        min_sfreq = min(2.2 * options.band[1], min_sfreq)
    surveyed = begin_survey(declared, clip, clip.referential(declared.channels, min_sfreq))
    if options.band:
        surveyed.check_band(clip, options.band)
    else:
        surveyed.check_heartbeat(clip, (13, 30))  # where it shows first
    for name, leads in surveyed.montage.channels.items():
        # Whole epochs alone: a function that knows nothing of breaks would measure them.
        epochs = spans.epochs(clip.measurable(leads), options.epoch_seconds)
        surveyed.epochs[name] = [[epoch] for epoch in epochs]
        if not epochs:
            reason = f"no clean stretch is as long as one epoch ({options.epoch_seconds:g} s)"
            surveyed.rule_out(reason, channel=name)
    return surveyed


def measure(clip: Clip, declared: OwnMeasure, share: Share) -> tuple[Survey, Tables]:
    """The survey, and the function's `value` for each channel and epoch of a share."""
    sfreq, band = declared.options.sfreq, declared.options.band

    def filtered(x: Floats) -> Floats:
        if not band:
            return x
        spectrum = filters.Spectrum(x, _SETTLING_SECONDS * sfreq)
        return spectrum.filtered(filters.butterworth_band(spectrum.size, sfreq, band, 4))

    surveyed = survey(clip, declared)
    share = share._replace(channels=surveyed.measurable(share.channels))
    block_seconds = min(600, 120_000 / sfreq)  # shorter above 200 Hz, to bound the memory
    reading = Reading(sfreq, block_seconds, _SETTLING_SECONDS)
    epochs = read_epochs(clip, surveyed.montage, surveyed.epochs, share, reading, filtered)
    rows = [
        (epoch.channel, epoch.number, epoch.onset, _value(declared, epoch.x)) for epoch in epochs
    ]
    return surveyed, {
        declared.rule: [pd.DataFrame(rows, columns=["channel", "epoch", "onset", "value"])]
    }


def _value(declared: OwnMeasure, x: Floats) -> float:
    try:
        value = declared.function(x, declared.options.sfreq)
        if isinstance(value, np.ndarray | np.bool_) and value.size == 1:
            value = value.item()
        if value is not None and not isinstance(value, numbers.Real):
            raise TypeError(f"it should return one number, not {type(value).__name__}")
    except (Exception, SystemExit) as error:
        code = getattr(inspect.unwrap(declared.function), "__code__", None)
        where = failure(error, declared.file, code.co_firstlineno if code else None)
        raise InputError(f"Your measure '{declared.name}' failed. {where}") from None
    return float(value) if value is not None and math.isfinite(value) else math.nan
