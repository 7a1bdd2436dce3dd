"""The target `clips`: a sheet of proposed clips, and each file's windows and events."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from iessflow.figures.output import Output
from iessflow.files import FORMAT_VERSION, write_json, write_tsv
from iessflow.nights import states
from iessflow.nights.night import Night
from iessflow.nights.proposals import Proposal, propose
from iessflow.readers import scores
from iessflow.settings import Clips

_OF_A_CLIP = ("recording", "annotation", "exclude", "added_clip")
_OF_READERS = ("bad_channels", "bad_spans", *scores.NO_SCORE)
_CLIP = ["subject", "path", "session", "state", "start", "duration"]
_ADDED = ["usable_share", "how_decided"]
_WINDOWS = "onset seconds usable muscle amplitude delta spindles stage sleep decided".split()
_EVENTS = ["onset", "duration", "trial_type", "channel"]
_ABOUT_EVENTS = {
    "onset": {"Description": "From the start of the file, gaps included", "Units": "s"},
    "trial_type": {"Description": "An artifact, annotated stage or seizure, or a proposed clip"},
    "channel": {"Description": "The electrode of an artifact that is not of the whole head"},
    "format_version": FORMAT_VERSION,
}


def run(
    nights: Sequence[Night],
    columns: Sequence[str],
    patient_columns: Sequence[str],
    settings: Clips,
    out: Output,
) -> None:
    """`columns` are those of the recordings sheet."""
    readable = [night for night in nights if not night.record["problem"]]
    accuracy = states.decide(readable)
    rows = []
    for night in nights:
        if night not in readable:
            out.warn(f"{night.name}: {night.record['problem']}")
            continue
        proposed = propose(night.windows, settings.seconds, settings.count)
        if not proposed:
            out.warn(f"{night.name}: no minute is clean and in one state, so it has no clip.")
        clips = [_row(night, proposal, patient_columns) for proposal in proposed]
        if scores.lost_scores(night.rows, clips, patient_columns):
            out.warn(f"{night.name}: no proposed clip holds the minutes behind its BASED score.")
        rows += clips
        _save(night, proposed, out)
    # Readers and the participants sheet may have filled cells that this sheet has no column for.
    filled_in = [name for name in _OF_READERS if any(row.get(name) is not None for row in rows)]
    own = [
        name
        for name in dict.fromkeys([*columns, *filled_in])
        if name not in (*_OF_A_CLIP, *_CLIP, *_ADDED)
    ]
    marked = ["simulated"] if out.simulated and "simulated" not in own else []
    heading = [*_CLIP, *own, *_ADDED, *marked]
    rows = [row | {"simulated": True} for row in rows] if out.simulated else rows
    filled = (
        {name: "" if row.get(name) is None else row[name] for name in heading} for row in rows
    )
    write_tsv(out.folder / "proposed.tsv", heading, filled)
    write_json(out.folder / "events" / "events.json", _ABOUT_EVENTS)
    if accuracy is not None:
        caption = "The share of each state's windows that was right, with patients held out."
        out.table("accuracy", accuracy, caption)
        if not accuracy["used"].all():
            out.warn(
                "What was learned from the sheet's clips failed on other patients, and is not used."
            )
    if any(row["how_decided"].startswith("unconfirmed") for row in rows):
        out.warn("Some states are unconfirmed, and no accuracy is known for spasms. Look at them.")


def _row(night: Night, clip: Proposal, patient_columns: Sequence[str]) -> dict[str, Any]:
    marked = [row["bad_spans"] for row in night.rows if row.get("bad_spans")]
    row = night.rows[0] | {
        "state": clip.state,
        "start": clip.start,
        "duration": clip.duration,
        "annotation": None,
        "bad_spans": ",".join(dict.fromkeys(marked)) or None,
        "usable_share": clip.usable,
        "how_decided": clip.decided,
    }
    return row | scores.inherited_score(row, night.rows, patient_columns)


def _save(night: Night, proposed: list[Proposal], out: Output) -> None:
    for folder in ("windows", "events"):
        (out.folder / folder).mkdir(exist_ok=True)
    out.table(f"windows/{night.name}", night.windows[_WINDOWS])
    night.windows[["onset", "spectrum"]].to_parquet(out.folder / f"windows/{night.name}.parquet")
    events = pd.DataFrame(sorted(_events(night, proposed), key=lambda e: e[:3]), columns=_EVENTS)
    events["duration"] -= events["onset"]
    out.table(f"events/{night.name}_events", events.round(3))


def _events(night: Night, proposed: list[Proposal]) -> Iterator[tuple[float, float, str, Any]]:
    """With each one's stop in place of its duration."""
    record = night.record
    yield from ((start, stop, "artifact", None) for start, stop in record["artifacts"])
    for channel, own in record["own_artifacts"].items():
        yield from ((start, stop, "artifact", channel) for start, stop in own)
    yield from ((0, record["duration"], "bad_channel", name) for name in record["bad_channels"])
    yield from ((start, stop, f"stage_{name}", None) for start, stop, name in record["stages"])
    yield from ((start, stop, "seizure", None) for start, stop in record["seizures"])
    yield from ((c.start, c.start + c.duration, f"proposed_{c.state}", None) for c in proposed)
