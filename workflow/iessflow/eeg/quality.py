"""A recording's quality record: what is in it, what is usable, and a glimpse for the report."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import artifacts, filters, scan, spans, spectra
from iessflow.eeg.channels import BIPOLAR, COMMON_REFERENCE, NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.entry import Entry, Quality
from iessflow.eeg.formats import FORMATS
from iessflow.eeg.montage import Montage
from iessflow.eeg.recording import Recording
from iessflow.eeg.spans import Span
from iessflow.errors import InputError
from iessflow.settings import Artifacts

_WHOLE_CHECKSUM_BYTES = 2**26  # a clip of a larger file must not cost reading all of it
_TRACE_SECONDS, _TRACE_SFREQ = 8, 100
_SPECTRUM_BLOCKS = 10


def assess(entry: Entry, skip_unreadable: bool) -> Quality:
    """A study's record of a clip: what `examine` finds, and the files' format and checksums.

    If an unreadable file is to be skipped, the record holds only its `problem`.
    """
    try:
        quality = examine(entry)
    except InputError as error:
        if not skip_unreadable:
            raise InputError(f"{error} To go on without it, set 'unreadable: skip'.") from None
        reason = str(error).replace(entry.files[0], Path(entry.files[0]).name)
        return {"problem": f"left out: {reason}", "simulated": False, "files": []}
    whole = not any(entry.choice.get(name) for name in ("start", "duration", "annotation"))
    return quality | {
        "format": FORMATS[entry.opened.recording.path.suffix.lower()].name,
        "files": [_describe_file(Path(file), whole) for file in entry.files],
    }


def examine(entry: Entry) -> Quality:
    """Read a clip once, and find its bad channels, its usable time, its filters and its mains."""
    choice = entry.choice
    clip, samples_checksum = scan.examine(entry.opened, choice["eeg"]["reference"])
    recording = clip.recording
    montage = clip.referential(NINETEEN, min_sfreq=0)
    if not montage.channels:
        montage = clip.bipolar(BIPOLAR)
    flagged = artifacts.published(clip, montage, Artifacts(**choice["artifacts"]))
    frequencies, power = _spectrum(clip, montage)
    line = choice["line_frequency"]
    if line == "auto":
        line = recording.line_frequency or spectra.find_line_frequency(frequencies, power)
    return {
        "problem": None,
        "simulated": recording.source.simulated,
        "samples_sha256": samples_checksum,
        **_channels(clip),
        "sfreq": recording.sfreq,
        **_time(clip, montage, flagged),
        **recording_setup(recording),
        "likely_lowpass": spectra.find_lowpass(frequencies, power),
        "line_frequency": line,
        "notes": clip.notes,
        "spectrum": _thinned(frequencies, power),
        "trace": _trace(clip),
    }


def _channels(clip: Clip) -> dict[str, Any]:
    recording = clip.recording
    usable = {lead.name for lead in recording.scalp if lead not in clip.faults}
    return {
        "channels": sorted(set(recording.channels)),
        "bad_channels": {
            lead.name: fault
            for lead, fault in clip.faults.items()
            if lead.on_scalp and lead.name not in usable
        },
        "faults": {lead.label: fault for lead, fault in clip.faults.items()},
        "other_channels": recording.other_labels,
    }


def _time(clip: Clip, montage: Montage, flagged: list[Span]) -> dict[str, Any]:
    seconds = spans.total(clip.stretches)
    shares = {name: clip.usable_share(leads) for name, leads in montage.channels.items()}
    clean_fraction = usable_fraction = None
    if montage.channels and seconds:
        clean_fraction = 1 - spans.total(flagged) / seconds
        usable_fraction = float(np.mean(list(shares.values())))
    return {
        "duration": seconds,
        "stretches": clip.stretches,
        "artifacts": flagged,
        "clean_fraction": clean_fraction,
        "lost": clip.lost.plain(),
        "noise": clip.noise.plain(),
        "usable_fraction": usable_fraction,
        "usable_shares": shares,
    }


def recording_setup(recording: Recording) -> dict[str, Any]:
    """The `highpass` and `lowpass` in Hz, and the `reference`, of most scalp leads.

    The groups of a study should not differ in these. What the file does not state is None.
    """
    scalp = recording.scalp
    reference = _commonest("bipolar" if lead.bipolar else lead.against for lead in scalp)
    if reference == COMMON_REFERENCE and recording.reference:
        reference = recording.reference  # the sidecar names what the labels do not
    return {
        "highpass": _commonest(lead.highpass for lead in scalp),
        "lowpass": _commonest(lead.lowpass for lead in scalp),
        "reference": reference,
    }


def _commonest(values: Iterable[Any]) -> Any:
    ranked = Counter(values).most_common(1)
    return ranked[0][0] if ranked else None


def _describe_file(path: Path, whole: bool) -> dict[str, Any]:
    size = path.stat().st_size
    checksum = None
    if whole or size <= _WHOLE_CHECKSUM_BYTES:
        with path.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
    return {"name": path.name, "bytes": size, "sha256": checksum}


def _spectrum(clip: Clip, montage: Montage) -> tuple[Floats, Floats]:
    """The channels' mean spectrum, from up to ten minutes spread over the clip."""
    names = list(montage.channels)
    blocks = [block for block in spans.blocks(clip.stretches, 60) if block[1] - block[0] > 2.1]
    if not (names and blocks):
        return np.empty(0), np.empty(0)
    sfreq = min(map(montage.sfreq, names))
    step = math.ceil(len(blocks) / _SPECTRUM_BLOCKS)
    powers = []
    for block in blocks[::step]:
        data, _ = clip.read(montage, names, block, sfreq)
        frequencies, power = spectra.power_density(data, sfreq)
        powers.append(power)
    return frequencies, np.mean(powers, axis=(0, 1))


def _thinned(frequencies: Floats, power: Floats) -> list[list[float]]:
    """Hertz and decibels, sparser above 100 Hz."""
    kept = (frequencies > 0) & ((frequencies <= 100) | (np.arange(len(frequencies)) % 10 == 0))
    decibels = 10 * np.log10(np.maximum(power[kept], 1e-12))
    return [frequencies[kept].round(2).tolist(), decibels.round(1).tolist()]


def _trace(clip: Clip) -> dict[str, Any] | None:
    """Some seconds from the middle of the longest stretch, in the bipolar montage."""
    montage = clip.bipolar(BIPOLAR)
    if not montage.channels or spans.total(clip.stretches) < 1:
        return None
    start, stop = max(clip.stretches, key=lambda span: span[1] - span[0])
    start = max(start, (start + stop - _TRACE_SECONDS) / 2)
    span = (start, min(stop, start + _TRACE_SECONDS))
    data, inside = clip.read(montage, list(montage.channels), span, _TRACE_SFREQ, margin=5)
    spectrum = filters.Spectrum(data, 5 * _TRACE_SFREQ)
    shown = spectrum.filtered(filters.butterworth_highpass(spectrum.size, _TRACE_SFREQ, 0.5, 1))
    rows = np.rint(shown[:, inside]).astype(int).tolist()
    return {
        "onset": start,
        "sfreq": _TRACE_SFREQ,
        "channels": dict(zip(montage.channels, rows, strict=True)),
    }
