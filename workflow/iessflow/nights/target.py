"""The target `clips`: a sheet of proposed clips, and each file's windows, events and scores."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from iessflow.catalog import BASED_LEVELS, SCORED_SECONDS
from iessflow.eeg import spans
from iessflow.figures.output import Output
from iessflow.files import FORMAT_VERSION, write_json, write_tsv
from iessflow.measures.spikes.rules import Score
from iessflow.nights import states, through_the_night
from iessflow.nights.night import Night
from iessflow.nights.proposals import Proposal, propose
from iessflow.readers import scores
from iessflow.settings import Clips
from iessflow.sheets.rows import Row

Worst = list[tuple[float, Score]]
_TO_SCORE = "it holds the worst five minutes of sleep, to be given a BASED score"
_OF_A_CLIP = ("recording", "annotation", "exclude", "added_clip")
_OF_READERS = ("bad_channels", "bad_spans", *scores.NO_SCORE)
_CLIP = ["subject", "path", "session", "state", "start", "duration"]
_ADDED = ["usable_share", "how_decided"]
_WINDOWS = "onset seconds usable muscle amplitude delta spindles stage sleep decided".split()
_EVENTS = ["onset", "duration", "trial_type", "channel"]
_ABOUT_EVENTS = {
    "onset": {"Description": "From the start of the file, gaps included", "Units": "s"},
    "trial_type": {"Description": "An artifact, annotated stage or seizure, or a proposed clip"},
    "channel": {"Description": "The file's label of the one channel that an artifact is in"},
    "simulated": {"Description": "Present if the EEG is simulated"},
    "format_version": FORMAT_VERSION,
}


def run(
    nights: Sequence[Night],
    columns: Sequence[str],
    patient_columns: Sequence[str],
    settings: Clips,
    out: Output,
) -> None:
    """Write proposed.tsv, and each night's windows and events, to the folder of `out`.

    proposed.tsv is a recordings sheet. It keeps the `columns` of the study's own sheet.
    `patient_columns` are those that describe a patient, and tell whether a BASED score holds for
    every clip.
    """
    readable = [night for night in nights if not night.record["problem"]]
    accuracy = states.decide(readable)
    rows, summaries = [], []
    for night in nights:
        if night not in readable:
            out.warn(f"{night.name}: {night.record['problem']}")
            continue
        proposed = propose(
            night.windows, settings.seconds, settings.count, settings.seizure_margin_seconds
        )
        for text in [*night.record["notes"], *(clip.caution for clip in proposed if clip.caution)]:
            out.warn(f"{night.name}: {text}.")
        if not proposed:
            out.warn(f"{night.name}: no minute is clean and in one state, so it has no clip.")
        clips = [_row(night, proposal, patient_columns) for proposal in proposed]
        if scores.lost_scores(night.rows, clips, patient_columns):
            out.warn(f"{night.name}: no proposed clip holds the minutes behind its BASED score.")
        worst = through_the_night.worst_sleep(night, 1, settings.seizure_margin_seconds)
        rows += _with_clip_to_score(night, clips, worst, patient_columns)
        summaries.append(_save_scores(night, worst, out))
        _save(night, proposed, out)
    _write_sheet(rows, columns, out)
    if summaries:
        out.table("based", pd.DataFrame(summaries))
    write_json(out.folder / "events" / "events.json", _ABOUT_EVENTS)
    if accuracy is not None:
        caption = "The share of each state's windows that was right, with patients held out."
        out.table("accuracy", accuracy, caption)
        if not accuracy["used"].all():
            out.warn(
                "What was learned from the sheet's clips failed on other patients, and is not used."
            )
    if any(str(row["how_decided"]).startswith("unconfirmed") for row in rows):
        out.warn("Some states are unconfirmed, and no accuracy is known for spasms. Look at them.")


def _with_clip_to_score(
    night: Night, clips: list[Row], worst: Worst, patient_columns: Sequence[str]
) -> list[Row]:
    """With the worst five minutes of sleep if those score over 2 and no clip is scored."""
    if not worst or worst[0][1].level == 2 or any(clip.based_score is not None for clip in clips):
        return clips
    start, score = worst[0]
    seconds = min(SCORED_SECONDS, night.record["duration"] - start)
    for at, clip in enumerate(clips):
        if clip.state == "sleep" and clip.start <= start and scores.holds(clip, start, seconds):
            marked = clip | {
                "based_start": start,
                "how_decided": f"{clip['how_decided']}; {_TO_SCORE}",
            }
            return [*clips[:at], marked, *clips[at + 1 :]]
    decided = night.windows["decided"].iloc[night.windows["onset"].searchsorted(start, "right") - 1]
    if any(clip.start == start for clip in clips):  # the two would have one id
        start += 1
    proposal = Proposal(
        "sleep", start, seconds, round(score.seconds / seconds, 3), decided, 0, _TO_SCORE
    )
    return [*clips, _row(night, proposal, patient_columns) | {"based_start": start}]


def _save_scores(night: Night, worst: Worst, out: Output) -> dict[str, Any]:
    """Save the score of every five minutes, and return the night's row of based.tsv."""
    table = through_the_night.five_minutes(night)
    (out.folder / "based").mkdir(exist_ok=True)
    out.table(f"based/{night.name}", table)
    if night.scores.note:
        out.warn(f"{night.name}: {night.scores.note}.")
    shares = through_the_night.sleep_at_each_score(table)
    start, score = worst[0] if worst else (None, None)
    no_score = night.scores.problem or "no five minutes of sleep are usable and away from seizures"
    return {
        "file": night.name,
        "subject": night.subject,
        "session": night.rows[0].session,
        "sleep_minutes": round(spans.total(through_the_night.asleep(night)) / 60, 1),
        **{f"share_at_{level}": shares.get(level) for level in BASED_LEVELS},
        "worst_start": start,
        "based_by_rules": score.level if score else None,
        "reason": score.reason if score else no_score,
        "doubts": " ".join([*(score.doubts if score else ()), night.scores.note]).strip(),
    }


def _write_sheet(rows: list[Row], columns: Sequence[str], out: Output) -> None:
    # Readers and the participants sheet may have filled cells that this sheet has no column for.
    filled_in = [name for name in _OF_READERS if any(row.get(name) is not None for row in rows)]
    carried_over = [
        name
        for name in dict.fromkeys([*columns, *filled_in])
        if name not in (*_OF_A_CLIP, *_CLIP, *_ADDED)
    ]
    heading = [*_CLIP, *carried_over, *_ADDED]
    if out.simulated:
        rows = [row | {"simulated": True} for row in rows]
        if "simulated" not in heading:
            heading.append("simulated")
    lines = []
    for row in rows:  # with blanks for n/a, since the user goes on to fill them
        lines.append({name: "" if row.get(name) is None else row[name] for name in heading})
    write_tsv(out.folder / "proposed.tsv", heading, lines)


def _row(night: Night, clip: Proposal, patient_columns: Sequence[str]) -> Row:
    """The file's first row, moved to the clip, with the bad spans of all the file's rows."""
    marked = [str(row["bad_spans"]) for row in night.rows if row.get("bad_spans")]
    row = night.rows[0] | {
        "state": clip.state,
        "start": clip.start,
        "duration": clip.duration,
        "annotation": None,
        "bad_spans": ",".join(dict.fromkeys(marked)) or None,
        "usable_share": clip.usable,
        "how_decided": "; ".join(filter(None, [clip.decided, clip.caution])),
    }
    return row | scores.inherited_score(row, night.rows, patient_columns)


def _save(night: Night, proposed: list[Proposal], out: Output) -> None:
    for folder in ("windows", "events"):
        (out.folder / folder).mkdir(exist_ok=True)
    out.table(f"windows/{night.name}", night.windows[_WINDOWS])
    night.windows[["onset", "spectrum"]].to_parquet(out.folder / f"windows/{night.name}.parquet")
    in_order = sorted(_events(night, proposed), key=lambda event: event[:3])  # channel may be None
    events = pd.DataFrame(in_order, columns=_EVENTS)
    events["duration"] -= events["onset"]
    events["channel"] = events["channel"].map(night.record["labels"])
    # BIDS names the events of sub-01_task-sleep_eeg.edf sub-01_task-sleep_events.tsv.
    name = night.name.removesuffix("_eeg") if night.name.startswith("sub-") else night.name
    out.table(f"events/{name}_events", events.round(3))


def _events(night: Night, proposed: list[Proposal]) -> Iterator[tuple[float, float, str, Any]]:
    """Each event's start, stop, type and channel."""
    record = night.record
    for start, stop in record["artifacts"]:
        yield start, stop, "artifact", None
    for channel, artifacts in record["own_artifacts"].items():
        for start, stop in artifacts:
            yield start, stop, "artifact", channel
    for channel in record["bad_channels"]:
        yield 0, record["duration"], "bad_channel", channel
    for start, stop, stage in record["stages"]:
        yield start, stop, f"stage_{stage}", None
    for start, stop in record["seizures"]:
        yield start, stop, "seizure", None
    for clip in proposed:
        yield clip.start, clip.start + clip.duration, f"proposed_{clip.state}", None
