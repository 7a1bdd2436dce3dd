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
_Epochs = dict[str, list[Epoch]]  # per channel
_Place = tuple[str, int, float]  # the columns `_PLACE`


def survey(clip: Clip, settings: Bmse) -> Survey:
    """Which channels and epochs of a clip can be measured, and why the others cannot."""
    return _surveyed(clip, settings)[0]


def _surveyed(clip: Clip, settings: Bmse) -> tuple[Survey, _Epochs, _Epochs]:
    """The survey, with each channel's long epochs and its slices."""
    min_sfreq = min(2.2 * settings.band[1], 0.99 * SFREQ)
    montage = clip.referential(NINETEEN, min_sfreq, average=settings.reference == "average")
    surveyed = begin_survey(MEASURE, clip, montage)
    epochs = surveyed.find_epochs(clip, settings.epoch_seconds, "bmse.epoch_seconds", ["mse_index"])
    # Only whole slices: approximate entropy depends on the length, and most of all in a short one.
    slices = surveyed.find_epochs(
        clip, settings.slice_seconds, "bmse.slice_seconds", ["bmse_index"], least=1
    )
    surveyed.check_band(clip, settings.band)
    surveyed.check_heartbeat(clip, (13, settings.band[1]))  # the finest scales
    return surveyed, epochs, slices


def measure(clip: Clip, settings: Bmse, share: Share) -> tuple[Survey, Tables]:
    """The survey, and a share's curves and surfaces, with its slices' moments and traces."""

    def filtered(x: Floats) -> Floats:
        spectrum = filters.Spectrum(x, _READING.settling_seconds * SFREQ)
        return spectrum.filtered(filters.butterworth_band(spectrum.size, SFREQ, settings.band, 6))

    surveyed, epochs, slices = _surveyed(clip, settings)
    share = share._replace(channels=surveyed.measurable(share.channels))

    curves = {}
    for epoch in read_epochs(clip, surveyed.montage, epochs, share, _READING, filtered):
        curves[epoch.channel, epoch.number, epoch.onset] = _curve(epoch, settings)

    seizures = marks.seizure_spans(clip.recording.source.annotations)
    staged = {name: stages.of_slices(seizures, slices[name]) for name in slices}
    shown = {name: stages.shown(staged[name], slices[name]) for name in slices}
    surfaces = {}
    moment_rows, trace_rows = [], []
    for slice_ in read_epochs(clip, surveyed.montage, slices, share, _READING, filtered):
        place = (slice_.channel, slice_.number, slice_.onset)
        surfaces[place] = _curve(slice_, settings)
        seizure, stage = staged[slice_.channel][slice_.number]
        moment_rows.append((*place, seizure, stage, *moments(slice_.x)))
        if slice_.number in shown[slice_.channel]:
            trace = slice_.x[: _TRACE_SECONDS * SFREQ].astype("f4")
            trace_rows.append((*place, seizure, stage, trace))

    per_slice = [*_PLACE, "seizure", "stage"]
    return surveyed, {
        "bmse_curves": [_by_scale(curves, settings.scales)],
        "bmse_surfaces": [_by_scale(surfaces, settings.scales)],
        "bmse_slices": [pd.DataFrame(moment_rows, columns=[*per_slice, *MOMENTS])],
        "bmse_traces": [pd.DataFrame(trace_rows, columns=[*per_slice, "trace"])],
    }


def _by_scale(curves: dict[_Place, Floats], scales: int) -> pd.DataFrame:
    """A row for each scale of each curve."""
    places = pd.DataFrame(list(curves), columns=_PLACE)
    return places.loc[places.index.repeat(scales)].assign(
        entropy=np.ravel(list(curves.values())),
        scale=np.tile(np.arange(1, scales + 1), len(curves)),
    )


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
