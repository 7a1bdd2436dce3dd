"""What a page shows beside the EEG: numbers and our own words, and no text of the file's."""

import base64
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from iessflow.arrays import Booleans
from iessflow.catalog import axis_label
from iessflow.cohort.tables import Cohort
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip
from iessflow.nights.night import Night
from iessflow.nights.proposals import Proposal
from iessflow.readers import scores
from iessflow.readers.edits import cells_of
from iessflow.readers.identity import EegFile
from iessflow.readers.spikes import SpikeVerdict
from iessflow.sheets.rows import Row

Plain = dict[str, Any]
_MOST_HFOS = 20_000
_MOST_POINTS = 720  # of a biomarker's course
_SPECTROGRAM_ROWS = 60  # up to 30 Hz


def overview(night: Night) -> Plain:
    """The whole file by windows: amplitude, sleep, and a spectrogram of a byte a value."""
    decibels = night.decibels[:, :_SPECTROGRAM_ROWS]
    low, high = np.quantile(decibels, [0.02, 0.995])
    image = np.clip(255 * (decibels - low) / max(high - low, 1), 0, 255).astype(np.uint8)
    content = {}
    for name in ("onset", "seconds", "amplitude", "sleep"):
        content[name] = night.windows[name].round(2).tolist()
    for name in ("stretches", "stages", "seizures"):
        content[name] = night.record[name]
    content["spectrogram"] = base64.b64encode(image.tobytes()).decode()
    content["decided"] = "; ".join(night.windows["decided"].unique())
    return content


def artifacts(night: Night, clip: Clip, qualities: Sequence[Plain]) -> dict[str, list[spans.Span]]:
    """The seconds of artifact by electrode, and under '' those of the whole head.

    Within a measured clip they are those that its measures saw, from its record in `qualities`.
    Elsewhere they are from the pass over the whole file.
    """
    measured = spans.merge(span for quality in qualities for span in quality["stretches"])
    record = night.record
    marked = {"": spans.subtract(record["artifacts"], measured)}
    for electrode, of_electrode in record["own_artifacts"].items():
        marked[electrode] = spans.subtract(of_electrode, measured)
    unread = spans.subtract([(0, record["duration"])], record["stretches"])
    marked[""] += spans.subtract(unread, measured)

    name_of_label = {lead.label: lead.name for lead in clip.recording.scalp}
    for quality in qualities:
        for bad_time in (quality["lost"], quality["noise"]):
            for label, bad_spans in {"": bad_time["shared"], **bad_time["own"]}.items():
                if label and label not in name_of_label:  # not on the scalp
                    continue
                marked.setdefault(name_of_label.get(label, ""), []).extend(map(tuple, bad_spans))
    return {name: np.round(spans.merge(times), 2).tolist() for name, times in marked.items()}


def beats(night: Night, shown: list[spans.Span]) -> list[float]:
    """The times of the heartbeats in the `shown` seconds."""
    times = np.array(night.record["beats"], float)
    return list(times[is_within(shown, times)].tolist())


def is_within(shown: list[spans.Span], times: ArrayLike) -> Booleans:
    """Which of the `times` lie in the `shown` seconds."""
    # Starts and stops alternate, so a time within a span has an odd number of them before it.
    return np.asarray(np.searchsorted(np.ravel(shown), times, "right") % 2 == 1)


def clips(
    night: Night,
    file: EegFile,
    qualities: Mapping[str, Plain],
    proposed: list[Proposal],
    edits: Mapping[str, Plain],
) -> list[Plain]:
    """A page's clips: the study's, those that a reader removed, and the proposals not taken.

    `qualities` and `edits` are by recording.
    """
    file_seconds = night.record["duration"]
    in_study = {row.recording: row for row in night.rows}
    listed: list[Plain] = []
    for named in file.rows:
        name = named.recording
        row = in_study.get(name) or Row(edits[name]["sheet"])
        edit = edits.get(name) or _unedited(cells_of(row))
        codes = {"clip": file.clip_code(named), "code": file.recording_code(named)}
        listed.append(codes | _clip(row, edit, qualities.get(name, {}), file_seconds))

    first = Row(listed[0]["sheet"])  # an added clip takes the cells of the file's first row
    taken = spans.merge(chosen_spans(listed))
    names = {clip["clip"] for clip in listed}
    for proposal in proposed:
        start, duration = proposal.start, proposal.duration
        name = f"at{start:.0f}"
        seconds_taken = spans.total(spans.intersect([(start, start + duration)], taken))
        if seconds_taken < duration / 2 and name not in names:
            row = first | {"state": proposal.state, "start": start, "duration": duration}
            clip = _clip(row, _unedited(first), {}, file_seconds)
            listed.append(clip | {"clip": name, "status": "proposed", "usable": proposal.usable})
    return listed


def chosen_spans(listed: Sequence[Plain]) -> list[spans.Span]:
    """The seconds of those `clips` that are neither removed nor the whole file."""
    return [
        (clip["start"], clip["start"] + clip["duration"])
        for clip in listed
        if clip["status"] != "removed" and not clip["whole"]
    ]


def _unedited(sheet: Row) -> Plain:
    return {"status": "kept", "sheet": sheet, "edited": [], "edited_at": ""}


def _clip(row: Row, edit: Plain, quality: Plain, file_seconds: float) -> Plain:
    stretches = quality.get("stretches") or [(0, file_seconds)]
    if row.start:
        start = row.start
    elif row.annotation:
        start = stretches[0][0]
    else:
        start = 0
    has_own_end = row.duration and not row.annotation
    bad_channels = str(row.get("bad_channels") or "").split(",")
    return {
        "status": "kept" if edit["status"] == "moved" else edit["status"],
        "moved": edit["status"] == "moved",
        "state": row["state"],
        "start": start,
        "duration": row.duration if has_own_end else stretches[-1][1] - start,
        "whole": scores.is_whole_file(row),
        "annotated": bool(row.annotation),
        "badChannels": [channel for channel in bad_channels if channel],
        "badSpans": spans.parsed(row.get("bad_spans")),
        "faulty": list(quality.get("bad_channels", ())),
        "sheet": edit["sheet"],
        "edited": edit["edited"],
        "editedAt": edit["edited_at"],
    }


def _features(cohort: Cohort, name: str, recordings: list[str]) -> pd.DataFrame | None:
    """These recordings' rows of a table of features, or None if there are none."""
    if not cohort.has_features(name):
        return None
    table = cohort.features(name, recordings)
    return table if len(table) else None


def courses(cohort: Cohort, recordings: list[str]) -> Iterator[tuple[str, list[list[float]]]]:
    """Each biomarker's label, and its course as points of onset, seconds and value.

    In a long course, neighbouring epochs are averaged into one point.
    """
    epochs = _features(cohort, "epochs", recordings)
    if epochs is None:
        return
    for name, course in epochs.dropna(subset="value").groupby("biomarker", sort=False):
        course = course.sort_values("onset", ignore_index=True)
        epochs_per_point = math.ceil(len(course) / _MOST_POINTS)
        rules = {"onset": "first", "seconds": "sum", "value": "mean"}
        points = course.groupby(course.index // epochs_per_point).agg(rules)
        yield axis_label(str(name)), points.to_numpy().tolist()


def hfos(cohort: Cohort, recordings: list[str], shown: list[spans.Span]) -> list[list[Any]]:
    """The channel and onset of each HFO in the `shown` seconds, and whether it counts."""
    events = _features(cohort, "hfo_events", recordings)
    if events is None:
        return []
    is_shown = is_within(shown, events["onset"])
    passed_unreviewed = events["rejection"].eq("") & events["verdict"].eq("")
    events = events.assign(kept=events["verdict"].eq("accept") | passed_unreviewed)
    events = events[is_shown & events["band"].eq("hfo")].head(_MOST_HFOS)
    listed = events[["channel", "onset", "kept"]].round(3)
    return [list(event) for event in listed.itertuples(index=False)]


def reviews(cohort: Cohort, file: EegFile, recordings: list[str]) -> Iterator[Plain]:
    """Per clip, its five minutes' events as they were detected."""
    codes = {row.recording: file.recording_code(row) for row in file.rows}
    for name in recordings:
        seconds = _features(cohort, "spike_seconds", [name])
        if seconds is None:
            continue
        scored = seconds.loc[seconds["scored"], "onset"]
        if scored.empty:
            continue
        events = cohort.features("spike_events", [name])
        events = events[events["onset"].astype(int).isin(scored) & ~events["added"]]
        listed = events[["kind", "channel", "onset", "duration", "near"]].round(3)
        yield {"code": codes[name], "seconds": scored.tolist(), "events": listed.to_dict("records")}


def verdicts(file: EegFile, saved: Sequence[SpikeVerdict]) -> list[Plain]:
    """All of the file's, so that a new save holds those outside today's clips too."""
    codes = {row.recording: file.recording_code(row) for row in file.rows}
    return [
        verdict._asdict() | {"recording": codes.get(verdict.recording, file.code)}
        for verdict in saved
    ]
