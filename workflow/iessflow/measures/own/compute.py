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


def survey(clip: Clip, own: OwnMeasure) -> Survey:
    options = own.options
    least = min(2.2 * options.band[1] if options.band else math.inf, 0.99 * options.sfreq)
    found = begin_survey(own, clip, clip.referential(own.channels, least))
    if options.band:
        found.check_lowpass(clip, options.band)
    for name, leads in found.montage.channels.items():
        # Whole epochs alone: a function that knows nothing of breaks would measure them.
        epochs = spans.epochs(clip.measurable(leads), options.epoch_seconds)
        found.epochs[name] = [[epoch] for epoch in epochs]
        if not epochs:
            reason = f"no clean stretch is as long as one epoch ({options.epoch_seconds:g} s)"
            found.rule_out(reason, channel=name)
    return found


def measure(clip: Clip, own: OwnMeasure, share: Share) -> tuple[Survey, Tables]:
    sfreq, band = own.options.sfreq, own.options.band

    def filtered(x: Floats) -> Floats:
        if not band:
            return x
        spectrum = filters.Spectrum(x, _SETTLING_SECONDS * sfreq)
        return spectrum.filtered(filters.butterworth_band(spectrum.size, sfreq, band, 4))

    found = survey(clip, own)
    share = share._replace(channels=found.measurable(share.channels))
    reading = Reading(sfreq, min(600, 120_000 / sfreq), _SETTLING_SECONDS)
    epochs = read_epochs(clip, found.montage, found.epochs, share, reading, filtered)
    rows = [(e.channel, e.number, e.onset, _value(own, e.x)) for e in epochs]
    return found, {own.rule: [pd.DataFrame(rows, columns=["channel", "epoch", "onset", "value"])]}


def _value(own: OwnMeasure, x: Floats) -> float:
    try:
        value = own.function(x, own.options.sfreq)
        if isinstance(value, np.ndarray | np.bool_) and value.size == 1:
            value = value.item()
        if value is not None and not isinstance(value, numbers.Real):
            raise TypeError(f"it should return one number, not {type(value).__name__}")
    except (Exception, SystemExit) as error:
        code = getattr(inspect.unwrap(own.function), "__code__", None)
        where = failure(error, own.file, code and code.co_firstlineno)
        raise InputError(f"Your measure '{own.name}' failed. {where}") from None
    return float(value) if value is not None and math.isfinite(value) else math.nan
