"""A reader's saves, in the form that the pages download them: see docs/readers-work.md."""

import re

import pandas as pd

from whole_studies.forms import as_text
from whole_studies.study import read_table

_FOLDER = "saves"
_CLIP_CELLS = ("state", "start", "duration", "bad_channels", "bad_spans")


def save_a_readers_work(random, study, run):
    if run(study, "viewer"):
        return "nothing, since there is no viewer to save from"
    results = study.folder / "results"
    recordings = {row["recording"]: row for row in read_table(results / "cohort.tsv")}
    clips = [
        clip
        for clip in read_table(results / "viewer" / "key.tsv")
        if recordings[clip["recording"]].get("added_clip", "n/a") == "n/a"
    ]
    if not clips:
        return "nothing, since no row has a page to save from"
    clip = random.choice(sorted(clips, key=lambda clip: clip["recording"]))  # codes are salted
    row = next(row for row in study.rows if row["label"] == recordings[clip["recording"]]["label"])
    page = (results / "viewer" / f"{clip['code']}.html").read_text(encoding="utf-8")
    identity = re.search(r'"identity": ?"([^"]+)"', page)[1]

    folder = study.folder / _FOLDER
    folder.mkdir(exist_ok=True)
    study.set("viewer.edits", _FOLDER)
    kinds = random.sample([_edit_a_clip, _judge_spikes, _judge_hfos], random.randint(1, 3))
    for kind in kinds:
        number = len(list(folder.iterdir()))
        saved = kind(random, results, clip, row, f"2026-01-01T10:{number:02}:00.000Z")
        saved = [{"format_version": "1"} | cells | {"identity": identity} for cells in saved]
        (folder / f"save{number}.tsv").write_text(as_text(saved), encoding="utf-8")
    return f"a reader saved for {row['label']}: {', '.join(kind.__name__ for kind in kinds)}"


def _edit_a_clip(random, results, clip, row, time):
    sheet = {name: row.get(name, "") for name in _CLIP_CELLS} | {"state": row["state"] or "sleep"}
    span = {"start": random.choice(["0", "3"]), "duration": random.choice(["4", "22"])}
    edit = random.choice(
        [
            {"edited": "state", "state": "awake" if sheet["state"] == "sleep" else "sleep"},
            {"edited": "bad_channels", "bad_channels": "C3"},
            {"edited": "bad_spans", "bad_spans": "1-4"},
            {"edited": "span", "status": "moved"} | span,
            {"edited": "presence", "status": "removed"},
            {"edited": "presence,span", "status": "added", "clip": f"at{span['start']}"} | span,
        ]
    )
    saved = {"file": clip["code"], "clip": clip["clip"], "status": "kept"} | sheet | edit
    saved |= {"saved_at": time, "edited_at": time}
    return [saved | {f"sheet_{name}": cell for name, cell in sheet.items()}]


def _judge_spikes(random, results, clip, row, time):
    start = float(row.get("start") or 0)
    verdicts = [
        ("added", "C3", start + 3.25, "", "accept"),
        ("score", "", start, "5", random.choice("2345")),
    ]
    for event in _events(results, "spike_events", clip, "kind == 'spike'"):
        verdicts.append(("spike", event.channel, event.onset, "", "reject"))
    columns = ("kind", "channel", "onset", "duration", "verdict")
    return [
        {"recording": clip["clip"], "decided_at": time}
        | dict(zip(columns, map(str, verdict), strict=True))
        for verdict in verdicts
    ]


def _judge_hfos(random, results, clip, row, time):
    """All of them, and one that was never detected."""
    detected = _events(results, "hfo_events", clip, "band == 'hfo'")
    events = [("C3-P3", 1.5, 0.04), *((e.channel, e.onset, e.duration) for e in detected)]
    return [
        {"recording": clip["clip"], "channel": channel, "onset": str(onset)}
        | {"duration": str(duration), "verdict": random.choice(["accept", "reject"])}
        | {"decided_at": time}
        for channel, onset, duration in events
    ]


def _events(results, feature, clip, condition):
    file = results / "features" / f"{feature}.parquet"
    if not file.exists():
        return []
    events = pd.read_parquet(file).query(condition)
    return list(events[events["recording"] == clip["recording"]].itertuples())
