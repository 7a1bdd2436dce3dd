"""A clip's entropy curves and surfaces, per channel."""

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg import filters, marks
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.spans import Epoch
from iessflow.kernels.entropy import multiscale_entropy
from iessflow.kernels.moments import MOMENTS, moments
from iessflow.measures.blocks import Joined, Reading, read_epochs
from iessflow.measures.bmse import MEASURE, Bmse, stages
from iessflow.measures.survey import Survey, Tables, begin_survey
from iessflow.measures.tasks import Share

SFREQ = 200
_PLACE = ["channel", "epoch", "onset"]
_TRACE_SECONDS = 10
_READING = Reading(SFREQ, block_seconds=600, settling_seconds=15)


def survey(clip: Clip, settings: Bmse) -> Survey:
    return _surveyed(clip, settings)[0]


def _surveyed(clip: Clip, settings: Bmse) -> tuple[Survey, dict[str, dict[str, list[Epoch]]]]:
    """With each table's epochs."""
    least = min(2.2 * settings.band[1], 0.99 * SFREQ)
    montage = clip.referential(NINETEEN, least, average=settings.reference == "average")
    found = begin_survey(MEASURE, clip, montage)
    curves = found.find_epochs(clip, settings.epoch_seconds, "bmse.epoch_seconds", ["mse_index"])
    # Approximate entropy depends on the length, and most of all in a short slice.
    slices = found.find_epochs(
        clip, settings.slice_seconds, "bmse.slice_seconds", ["bmse_index"], 1
    )
    found.check_lowpass(clip, settings.band)
    return found, {"bmse_curves": curves, "bmse_surfaces": slices}


def measure(clip: Clip, settings: Bmse, share: Share) -> tuple[Survey, Tables]:
    def filtered(x: Floats) -> Floats:
        spectrum = filters.Spectrum(x, _READING.settling_seconds * SFREQ)
        return spectrum.filtered(filters.butterworth_band(spectrum.size, SFREQ, settings.band, 6))

    found, wanted = _surveyed(clip, settings)
    share = share._replace(channels=found.measurable(share.channels))
    seizures = marks.seizure_spans(clip.recording.source.annotations)
    staged = {n: stages.of_slices(seizures, e) for n, e in wanted["bmse_surfaces"].items()}
    shown = {name: stages.shown(own, wanted["bmse_surfaces"][name]) for name, own in staged.items()}
    tables: Tables = {}
    slices, traces = [], []
    for table, epochs in wanted.items():
        places, curves = [], [np.empty(0)]
        for epoch in read_epochs(clip, found.montage, epochs, share, _READING, filtered):
            places.append(place := (epoch.channel, epoch.number, epoch.onset))
            curves.append(_curve(epoch, settings))
            if table == "bmse_surfaces":
                stage = staged[epoch.channel][epoch.number]
                slices.append((*place, *stage, *moments(epoch.x)))
                if epoch.number in shown[epoch.channel]:
                    traces.append((*place, *stage, epoch.x[: _TRACE_SECONDS * SFREQ].astype("f4")))
        frame = pd.DataFrame(places, columns=_PLACE)
        frame = frame.loc[frame.index.repeat(settings.scales)].assign(
            entropy=np.concatenate(curves)
        )
        tables[table] = [frame.assign(scale=np.arange(len(frame)) % settings.scales + 1)]
    tables["bmse_slices"] = [pd.DataFrame(slices, columns=[*_PLACE, "seizure", "stage", *MOMENTS])]
    tables["bmse_traces"] = [pd.DataFrame(traces, columns=[*_PLACE, "seizure", "stage", "trace"])]
    return found, tables


def _curve(epoch: Joined, settings: Bmse) -> Floats:
    if epoch.x.std() < 1e-9:  # the recording's own reference, when that is kept
        return np.full(settings.scales, np.nan)
    return multiscale_entropy(
        epoch.x,
        settings.scales,
        settings.m,
        settings.r,
        entropy=settings.entropy,
        coarse_graining=settings.coarse_graining,
        breaks=epoch.breaks,
    )
