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
from iessflow.sheets.spike_verdicts import Verdict
from iessflow.sheets.verdicts import blind_code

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
    night: Night, qualities: Mapping[str, Plain], proposed: list[Proposal], edits: list[Plain]
) -> list[Plain]:
    """The study's, those that a reader removed before, and the proposals that are not taken."""
    statuses = {edit["clip"]: edit["status"] for edit in edits}
    found: list[Plain] = []
    for row in night.rows:
        quality = qualities.get(row["recording"], {})
        stretches = quality.get("stretches") or [(0, night.record["duration"])]
        start = row.get("start") or (stretches[0][0] if row.get("annotation") else 0)
        plain = row.get("duration") and not row.get("annotation")
        found.append(
            {
                "clip": row["clip"],
                "status": statuses.get(row["clip"], "kept"),
                "state": row["state"],
            }
            | {"start": start, "duration": row["duration"] if plain else stretches[-1][1] - start}
            | {"whole": not any(row.get(name) for name in ("start", "duration", "annotation"))}
            | {"badChannels": list(filter(None, (row.get("bad_channels") or "").split(",")))}
            | {"badSpans": spans.parsed(row.get("bad_spans")), "code": blind_code(row["recording"])}
            | {"faulty": list(quality.get("bad_channels", ()))}
        )
    blank = {"badChannels": found[0]["badChannels"], "badSpans": [], "state": "sleep"}
    taken = spans.merge((c["start"], c["start"] + c["duration"]) for c in found if not c["whole"])
    for state, start, duration, usable, *_ in proposed:
        if spans.total(spans.intersect([(start, start + duration)], taken)) < duration / 2:
            cells = {"state": state, "start": start, "duration": duration, "usable": usable}
            found.append(blank | cells | {"clip": f"at{start:.0f}", "status": "proposed"})
    removed = (code for code, status in statuses.items() if status == "removed")
    return found + [blank | {"clip": _safe(code), "status": "removed"} for code in removed]


def _safe(code: str) -> str:
    return "".join(filter(str.isalnum, code))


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


def reviews(
    cohort: Cohort, recordings: list[str], decided: Mapping[str, list[Verdict]]
) -> Iterator[Plain]:
    """Per clip, its five minutes' events as they were detected, and the verdicts so far."""
    for name in recordings:
        seconds, events = (_features(cohort, f"spike_{t}", [name]) for t in ("seconds", "events"))
        if seconds is None or not len(scored := seconds.loc[seconds["scored"], "onset"]):
            continue
        listed = []
        if events is not None:
            own = events[events["onset"].astype(int).isin(scored) & ~events["added"]]
            listed = (
                own[["kind", "channel", "onset", "duration", "near"]].round(3).to_dict("records")
            )
        verdicts = [verdict._asdict() for verdict in decided.get(name, [])]
        yield {
            "code": blind_code(name),
            "seconds": scored.tolist(),
            "events": listed,
            "verdicts": verdicts,
        }
