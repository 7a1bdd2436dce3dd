"""A recording's quality record: what is in it, what is usable, and a glimpse for the report."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import artifacts, filters, glimpse, scan, spans, spectra
from iessflow.eeg.channels import BIPOLAR, COMMON_REFERENCE, NINETEEN
from iessflow.eeg.clip import Clip
from iessflow.eeg.entry import Entry, Quality
from iessflow.eeg.formats import FORMATS
from iessflow.eeg.glimpse import Glimpse
from iessflow.eeg.montage import Montage
from iessflow.eeg.recording import Recording
from iessflow.eeg.spans import Span
from iessflow.errors import InputError
from iessflow.settings import Artifacts

_WHOLE_CHECKSUM_BYTES = 2**26  # a clip of a larger file must not cost reading all of it
_TRACE_SECONDS, _TRACE_SFREQ = 8, 100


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
    """Read a clip once: its bad channels, usable time, filters, mains, bridges and heartbeat."""
    choice = entry.choice
    limits = Artifacts(**choice["artifacts"])
    clip, samples_checksum = scan.examine(entry.opened, choice["eeg"]["reference"])
    recording = clip.recording
    montage = clip.referential(NINETEEN, min_sfreq=0)
    if not montage.channels:
        montage = clip.bipolar(BIPOLAR)
    seen = glimpse.of(clip, montage)
    heartbeat = seen.with_shares(clip.heartbeat)
    is_removed = limits.heartbeat == "remove" and heartbeat.matters
    flagged = artifacts.published(clip.without_heartbeat() if is_removed else clip, montage, limits)
    line = choice["line_frequency"]
    if line == "auto":
        line = recording.line_frequency or spectra.find_line_frequency(seen.hertz, seen.power)
    setup = recording_setup(recording)
    likely_lowpass = spectra.find_lowpass(seen.hertz, seen.without_heartbeat)
    return {
        "problem": None,
        "simulated": recording.source.simulated,
        "samples_sha256": samples_checksum,
        **_channels(clip),
        "sfreq": recording.sfreq,
        **_time(clip, montage, flagged),
        **setup,
        "likely_lowpass": likely_lowpass,
        "line_frequency": line,
        "bridges": seen.bridges,
        "heartbeat": heartbeat.described(spans.total(clip.stretches)),
        "heartbeat_removed": is_removed,
        "beats": heartbeat.plain(),
        "notes": [*clip.notes, *_contradictions(seen, setup["lowpass"], likely_lowpass)],
        "spectrum": _thinned(seen.hertz, seen.power),
        "trace": _trace(clip),
    }


def _contradictions(seen: Glimpse, stated: float | None, likely: float | None) -> list[str]:
    """A note if the spectrum does not bear out the stated low-pass."""
    if stated and spectra.goes_beyond(seen.hertz, seen.without_heartbeat, stated):
        return [
            f"the spectrum goes beyond the stated {stated:g} Hz low-pass, which may be that of the"
            " screen: see the setting eeg.lowpass"
        ]
    if stated and likely and likely < 0.6 * stated:
        return [
            f"the spectrum falls from about {likely:g} Hz, well below the stated {stated:g} Hz"
            " low-pass: see the setting eeg.lowpass"
        ]
    return []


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
