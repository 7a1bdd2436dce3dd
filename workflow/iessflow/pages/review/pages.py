"""One offline page per recording. It shows a code in place of anything about the patient."""

import base64
import json
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from iessflow.cohort.tables import Cohort
from iessflow.files import atomic, write_text, write_tsv
from iessflow.pages.codes import page_codes
from iessflow.pages.templates import environment
from iessflow.readers.identity import EegFile, StudyFiles

_TEMPLATES = environment("review")
KEY_COLUMNS = ["code", "recording", "events", "reviewed", "status"]


def write_pages(cohort: Cohort, files: StudyFiles, output: str) -> None:
    """Fill the folder `output` with a page for each recording that has HFOs.

    It also gets `index.html` for the reviewer, and `key.tsv` for whoever may know who is who.
    """
    with_events = set()
    if cohort.has_features("hfo_waveforms"):
        with_events = set(cohort.features("hfo_waveforms", columns=["recording"])["recording"])
    pages = {}
    for file in files.by_path.values():
        for row in file.rows:
            if row.recording in with_events:
                pages[file.recording_code(row)] = (row.recording, file)
    key = []
    with atomic(output, folder=True) as folder:
        for code, (recording, file) in sorted(pages.items()):  # an order that tells nothing
            events = cohort.features("hfo_events", [recording]).query("band == 'hfo'")
            events = events.merge(cohort.features("hfo_waveforms", [recording]))
            reviewed = int(events["verdict"].ne("").sum())
            write_text(folder / f"{code}.html", render(code, file, events, cohort.simulated))
            key.append(
                {
                    "code": code,
                    "recording": recording,
                    "events": len(events),
                    "reviewed": reviewed,
                    "status": _status(reviewed, len(events)),
                }
            )
        write_tsv(folder / "key.tsv", KEY_COLUMNS, key)
        write_text(
            folder / "index.html",
            _TEMPLATES.get_template("index.html").render(pages=key, simulated=cohort.simulated),
        )


def _status(reviewed: int, events: int) -> str:
    if reviewed == events:
        return "reviewed"
    return "partly reviewed" if reviewed else "not reviewed"


def render(code: str, file: EegFile, events: pd.DataFrame, simulated: bool) -> str:
    """The HTML of one recording's page. `events` are its HFOs, joined with their waveforms."""
    listed = [_event(event) for event in events.sort_values(["onset", "channel"]).itertuples()]
    data = {**page_codes(file), "recording": code, "events": listed}
    return _TEMPLATES.get_template("review.html").render(code=code, data=data, simulated=simulated)


def _event(event: Any) -> dict[str, Any]:
    """The screening's opinion is left out, so that it cannot sway the reviewer."""
    names = [name for name in event.neighbours.split(",") if name]
    others = np.reshape(event.neighbours_raw, (len(names), len(event.raw)))
    return {
        "channel": event.channel,
        "onset": round(event.onset, 4),
        "duration": round(event.duration, 4),
        "frequency": round(event.peak_frequency),
        "cycles": round(event.cycles, 1),
        "reviews": _reviews(event),
        "start": event.start,
        "sfreq": event.sfreq,
        "raw": _packed(event.raw),
        "filtered": _packed(event.filtered),
        "neighbours": [[name, _packed(x)] for name, x in zip(names, others, strict=True)],
    }


def _reviews(event: Any) -> dict[str, list[str]]:
    """Each reviewer's verdict and its time. A verdict that names nobody is under ''."""
    if event.reviews:
        return dict(json.loads(event.reviews))
    return {"": [event.verdict, event.decided_at]} if event.verdict else {}


def _packed(trace: ArrayLike) -> tuple[float, str]:
    """Microvolts per step, and 16-bit steps in base 64. The page decodes one event at a time."""
    x = np.array(trace, float)
    x -= x.mean()
    exact_step = np.abs(x).max() / 32000 or 1  # any step suits a flat trace
    step = float(f"{exact_step:.3g}")
    levels = np.rint(x / step).astype("<i2")
    return step, base64.b64encode(levels.tobytes()).decode()
