"""One offline page per file, an index of them, and the key to their codes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from iessflow.catalog import SCORED_SECONDS
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import NEIGHBOURS, NINETEEN
from iessflow.eeg.clip import open_clip
from iessflow.files import FORMAT_VERSION, atomic, read_json, write_text, write_tsv
from iessflow.nights import states
from iessflow.nights.night import Night
from iessflow.nights.proposals import propose
from iessflow.pages.templates import environment
from iessflow.pages.viewer import contents, signal
from iessflow.settings import Settings
from iessflow.sheets import spike_verdicts
from iessflow.sheets.readers import latest_edits
from iessflow.sheets.verdicts import verdict_files

_TEMPLATES = environment("viewer")


def write_pages(
    cohort: Cohort,
    nights: Sequence[Night],
    files: int,
    qualities: Mapping[str, str],
    settings: Settings,
    output: str,
) -> None:
    """`files` is the number in the study, of which `nights` get a page."""
    readable = sorted((n for n in nights if not n.record["problem"]), key=lambda night: night.code)
    states.decide(readable)
    saved = _Saved(cohort, settings)
    with atomic(output, folder=True) as folder:
        for night in readable:
            own = {row["recording"]: read_json(qualities[row["recording"]]) for row in night.rows}
            data = _data(cohort, night, {n: q for n, q in own.items() if not q["problem"]}, saved)
            _write(folder / f"{night.code}.html", "viewer.html", cohort, data=data)
        key = [
            {"code": night.code, "clip": row["clip"], "recording": row["recording"]}
            for night in readable
            for row in night.rows
        ]
        write_tsv(folder / "key.tsv", ["code", "clip", "recording"], key)
        _write(
            folder / "index.html",
            "index.html",
            cohort,
            nights=readable,
            files=files,
            left=files - len(nights),
        )


def _write(path: Path, template: str, cohort: Cohort, **values: Any) -> None:
    page = _TEMPLATES.get_template(template)
    write_text(path, page.render(simulated=cohort.simulated, artifacts=cohort.artifacts, **values))


class _Saved:
    def __init__(self, cohort: Cohort, settings: Settings) -> None:
        self.settings = settings
        self.edits = latest_edits(verdict_files(settings.viewer.edits))
        self.verdicts, _ = spike_verdicts.read(
            settings.spikes.verdicts, cohort.recordings["recording"]
        )


def _data(
    cohort: Cohort, night: Night, qualities: Mapping[str, dict[str, Any]], saved: _Saved
) -> dict[str, Any]:
    settings, names, record = saved.settings, list(qualities), night.record
    clip, montage = signal.as_recorded(
        open_clip(night.rows[0]["path"], {"eeg": settings.eeg.plain()})
    )
    proposed = propose(night.windows, settings.clips.seconds, settings.clips.count)
    clips = contents.clips(night, qualities, proposed, saved.edits.get(night.code, []))
    reviews = list(contents.reviews(cohort, names, saved.verdicts))
    wanted = [(r["seconds"][0], r["seconds"][0] + SCORED_SECONDS) for r in reviews]
    wanted += [
        (c["start"], c["start"] + c["duration"])
        for c in clips
        if "start" in c and not c.get("whole")
    ]
    shown = signal.kept(clip.stretches, wanted, record["duration"])
    return {
        "code": night.code,
        "formatVersion": FORMAT_VERSION,
        "duration": record["duration"],
        "sfreq": signal.SFREQ,
        "channels": list(montage.channels),
        "faulty": record["bad_channels"],
        "chunks": list(signal.chunks(clip, montage, shown, record["bad_channels"])),
        "overview": contents.overview(night),
        "artifacts": contents.artifacts(night, clip, list(qualities.values())),
        "clips": clips,
        "clipSeconds": settings.clips.seconds,
        "courses": list(contents.courses(cohort, names)),
        "hfos": contents.hfos(cohort, names, shown),
        "reviews": reviews,
        "rules": settings.spikes.plain("verdicts") | {"neighbours": NEIGHBOURS, "order": NINETEEN},
    }
