"""What a page shows beside the EEG: numbers and our own words, and no text of the file's."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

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

Plain = dict[str, Any]
_MOST_HFOS, _MOST_POINTS = 20_000, 720


def overview(night: Night) -> Plain:
    windows, record, decibels = night.windows, night.record, night.decibels
    low, high = np.quantile(decibels[:, :60], [0.02, 0.995])
    image = np.clip(255 * (decibels[:, :60] - low) / max(high - low, 1), 0, 255).astype(np.uint8)
    return {
        **{
            name: windows[name].round(2).tolist()
            for name in ("onset", "seconds", "amplitude", "sleep")
        },
        **{name: record[name] for name in ("stretches", "stages", "seizures")},
        "spectrogram": base64.b64encode(image.tobytes()).decode(),
        "decided": "; ".join(windows["decided"].unique()),
    }


def artifacts(night: Night, clip: Clip, qualities: Sequence[Plain]) -> dict[str, list[spans.Span]]:
    """By electrode, and '' for the head. Within a clip they are those that its measures saw."""
    measured = spans.merge(span for quality in qualities for span in quality["stretches"])
    record = night.record
    found = {"": record["artifacts"], **record["own_artifacts"]}
    found = {name: spans.subtract(own, measured) for name, own in found.items()}
    found[""] += spans.subtract(
        spans.subtract([(0, record["duration"])], record["stretches"]), measured
    )
    names = {lead.label: lead.name for lead in clip.recording.scalp}
    for time in (quality[kind] for quality in qualities for kind in ("lost", "noise")):
        for label, own in {"": time["shared"], **time["own"]}.items():
            if not label or label in names:
                found.setdefault(names.get(label, ""), []).extend(map(tuple, own))
    return {name: np.round(spans.merge(own), 2).tolist() for name, own in found.items()}


def clips(
    night: Night,
    file: EegFile,
    qualities: Mapping[str, Plain],
    proposed: list[Proposal],
    edits: Mapping[str, Plain],
) -> list[Plain]:
    """The study's, those that a reader removed before, and the proposals that are not taken."""
    in_study = {row["recording"]: row for row in night.rows}
    listed: list[Plain] = []
    for named in file.rows:
        name = str(named["recording"])
        row = in_study.get(name) or edits[name]["sheet"]
        edit = edits.get(name) or _unedited(cells_of(row))
        codes = {"clip": file.clip_code(named), "code": file.recording_code(named)}
        listed.append(codes | _clip(row, edit, qualities.get(name, {}), night.record["duration"]))
    first = listed[0]["sheet"]  # an added clip takes the cells of the file's first row
    chosen = [clip for clip in listed if clip["status"] != "removed" and not clip["whole"]]
    taken = spans.merge((clip["start"], clip["start"] + clip["duration"]) for clip in chosen)
    names = {clip["clip"] for clip in listed}
    for state, start, duration, usable, *_ in proposed:
        name = f"at{start:.0f}"
        is_free = spans.total(spans.intersect([(start, start + duration)], taken)) < duration / 2
        if is_free and name not in names:
            row = first | {"state": state, "start": start, "duration": duration}
            clip = _clip(row, _unedited(first), {}, night.record["duration"])
            listed.append(clip | {"clip": name, "status": "proposed", "usable": usable})
    return listed


def _unedited(sheet: Plain) -> Plain:
    return {"status": "kept", "sheet": sheet, "edited": [], "edited_at": ""}


def _clip(row: Plain, edit: Plain, quality: Plain, file_seconds: float) -> Plain:
    stretches = quality.get("stretches") or [(0, file_seconds)]
    start = row.get("start") or (stretches[0][0] if row.get("annotation") else 0)
    has_own_end = row.get("duration") and not row.get("annotation")
    return {
        "status": "kept" if edit["status"] == "moved" else edit["status"],
        "moved": edit["status"] == "moved",
        "state": row["state"],
        "start": start,
        "duration": row["duration"] if has_own_end else stretches[-1][1] - start,
        "whole": scores.is_whole_file(row),
        "annotated": bool(row.get("annotation")),
        "badChannels": list(filter(None, (row.get("bad_channels") or "").split(","))),
        "badSpans": spans.parsed(row.get("bad_spans")),
        "faulty": list(quality.get("bad_channels", ())),
        "sheet": edit["sheet"],
        "edited": edit["edited"],
        "editedAt": edit["edited_at"],
    }


def _features(cohort: Cohort, name: str, recordings: list[str]) -> pd.DataFrame | None:
    table = cohort.features(name, recordings) if cohort.has_features(name) else None
    return table if table is not None and len(table) else None


def courses(cohort: Cohort, recordings: list[str]) -> Iterator[tuple[str, list[list[float]]]]:
    """Each biomarker's label, and its onsets, seconds and values."""
    if (epochs := _features(cohort, "epochs", recordings)) is not None:
        for name, own in epochs.dropna(subset="value").groupby("biomarker", sort=False):
            own = own.sort_values("onset", ignore_index=True)
            rules = {"onset": "first", "seconds": "sum", "value": "mean"}
            points = own.groupby(own.index // -(-len(own) // _MOST_POINTS)).agg(rules)
            yield axis_label(str(name)), points.to_numpy().tolist()


def hfos(cohort: Cohort, recordings: list[str], shown: list[spans.Span]) -> list[list[Any]]:
    if (events := _features(cohort, "hfo_events", recordings)) is None:
        return []
    inside = np.searchsorted(np.ravel(shown), events["onset"], "right") % 2 == 1
    kept = events["verdict"].eq("accept") | (events["rejection"].eq("") & events["verdict"].eq(""))
    events = events.assign(kept=kept)[inside & events["band"].eq("hfo")].head(_MOST_HFOS)
    return list(map(list, events[["channel", "onset", "kept"]].round(3).itertuples(index=False)))


def reviews(cohort: Cohort, file: EegFile, recordings: list[str]) -> Iterator[Plain]:
    """Per clip, its five minutes' events as they were detected."""
    codes = {row["recording"]: file.recording_code(row) for row in file.rows}
    for name in recordings:
        seconds = _features(cohort, "spike_seconds", [name])
        if seconds is None or not len(scored := seconds.loc[seconds["scored"], "onset"]):
            continue
        events = cohort.features("spike_events", [name])
        events = events[events["onset"].astype(int).isin(scored) & ~events["added"]]
        listed = events[["kind", "channel", "onset", "duration", "near"]].round(3)
        yield {"code": codes[name], "seconds": scored.tolist(), "events": listed.to_dict("records")}


def verdicts(file: EegFile, saved: Sequence[SpikeVerdict]) -> list[Plain]:
    """All of the file's, so that a new save holds those outside today's clips too."""
    codes = {row["recording"]: file.recording_code(row) for row in file.rows}
    return [v._asdict() | {"recording": codes.get(v.recording, file.code)} for v in saved]
