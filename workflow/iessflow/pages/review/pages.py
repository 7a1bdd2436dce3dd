"""One offline page per recording. It shows a code in place of anything about the patient."""

import base64
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.files import FORMAT_VERSION, atomic, write_text, write_tsv
from iessflow.pages.templates import environment
from iessflow.sheets.verdicts import blind_code

_TEMPLATES = environment("review")
KEY_COLUMNS = ["code", "recording", "events", "reviewed", "status"]


def write_pages(cohort: Cohort, output: str) -> None:
    """Also `index.html` for the reviewer, and `key.tsv` for whoever may know who is who."""
    key = []
    with atomic(output, folder=True) as folder:
        try:
            recordings = cohort.features("hfo_waveforms", columns=["recording"])[
                "recording"
            ].unique()
        except UnsupportedError:
            recordings = []
        for recording in sorted(recordings, key=blind_code):  # an order that tells nothing
            events = cohort.features("hfo_events", [recording]).query("band == 'hfo'")
            events = events.merge(cohort.features("hfo_waveforms", [recording]))
            code, reviewed = blind_code(recording), int(events["verdict"].ne("").sum())
            write_text(folder / f"{code}.html", render(code, events, cohort.simulated))
            status = "partly reviewed" if reviewed else "not reviewed"
            status = "reviewed" if reviewed == len(events) else status
            row = code, recording, len(events), reviewed, status
            key.append(dict(zip(KEY_COLUMNS, row, strict=True)))
        write_tsv(folder / "key.tsv", KEY_COLUMNS, key)
        write_text(
            folder / "index.html",
            _TEMPLATES.get_template("index.html").render(pages=key, simulated=cohort.simulated),
        )


def render(code: str, events: pd.DataFrame, simulated: bool) -> str:
    listed = [_event(event) for event in events.sort_values(["onset", "channel"]).itertuples()]
    data = {"code": code, "formatVersion": FORMAT_VERSION, "events": listed}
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
        "verdict": event.verdict,
        "decidedAt": event.decided_at,
        "start": event.start,
        "sfreq": event.sfreq,
        "raw": _packed(event.raw),
        "filtered": _packed(event.filtered),
        "neighbours": [[name, _packed(x)] for name, x in zip(names, others, strict=True)],
    }


def _packed(trace: ArrayLike) -> tuple[float, str]:
    """Microvolts per step, and 16-bit steps in base 64. The page decodes one event at a time."""
    x = np.array(trace, float)
    x -= x.mean()
    step = float(f"{np.abs(x).max() / 32000 or 1:.3g}")
    return step, base64.b64encode(np.rint(x / step).astype("<i2").tobytes()).decode()
