"""One offline page per file, an index of them, and the key to their codes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from iessflow.catalog import SCORED_SECONDS
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import NEIGHBOURS, NINETEEN
from iessflow.eeg.clip import open_clip
from iessflow.files import atomic, read_json, write_text, write_tsv
from iessflow.measures.tasks import file_choice
from iessflow.nights import states, through_the_night
from iessflow.nights.night import Night
from iessflow.nights.proposals import propose
from iessflow.pages.codes import page_codes
from iessflow.pages.templates import environment
from iessflow.pages.viewer import contents, signal, strip
from iessflow.readers.identity import EegFile, StudyFiles
from iessflow.readers.spikes import SpikeVerdict
from iessflow.settings import Settings

_TEMPLATES = environment("viewer")


class Saved(NamedTuple):
    """What readers have saved so far, from which the pages go on."""

    files: StudyFiles
    edits: Mapping[str, dict[str, Any]]  # by recording
    verdicts: Mapping[str, list[SpikeVerdict]]  # on spikes, by the file's path


def write_pages(
    cohort: Cohort,
    nights: Sequence[Night],
    saved: Saved,
    file_count: int,
    qualities: Mapping[str, str],
    settings: Settings,
    output: str,
) -> None:
    """Fill the folder `output` with a page for each readable night, an index and `key.tsv`.

    `file_count` is the number of files in the study, of which `nights` are those chosen for the
    viewer. `qualities` has the path of each recording's quality record.
    """
    readable = [night for night in nights if not night.record["problem"]]
    states.decide(readable)
    pages = [(saved.files.by_path[night.rows[0].path], night) for night in readable]
    pages.sort(key=lambda page: page[0].code)  # an order that tells nothing
    key = []
    with atomic(output, folder=True) as folder:
        for file, night in pages:
            records = {}
            for row in night.rows:
                record = read_json(qualities[row.recording])
                if not record["problem"]:
                    records[row.recording] = record
                clip_code = file.clip_code(row)
                key.append({"code": file.code, "clip": clip_code, "recording": row.recording})
            data = _data(cohort, night, file, records, saved, settings)
            _write(folder / f"{file.code}.html", "viewer.html", cohort, data=data)
        write_tsv(folder / "key.tsv", ["code", "clip", "recording"], key)
        left = file_count - len(nights)
        about = {"files": file_count, "left": left, "blind": settings.viewer.blind}
        _write(folder / "index.html", "index.html", cohort, pages=pages, **about)


def _write(path: Path, template: str, cohort: Cohort, **values: Any) -> None:
    page = _TEMPLATES.get_template(template)
    write_text(path, page.render(simulated=cohort.simulated, artifacts=cohort.artifacts, **values))


def _data(
    cohort: Cohort,
    night: Night,
    file: EegFile,
    qualities: Mapping[str, dict[str, Any]],
    saved: Saved,
    settings: Settings,
) -> dict[str, Any]:
    """All that the script of one file's page is given."""
    names, record = list(qualities), night.record
    opened = open_clip(night.rows[0].path, file_choice(night.rows, settings))
    clip, montage = signal.as_recorded(opened)
    proposed = propose(
        night.windows,
        settings.clips.seconds,
        settings.clips.count,
        settings.clips.seizure_margin_seconds,
    )
    clips = contents.clips(night, file, qualities, proposed, saved.edits)
    reviews = list(contents.reviews(cohort, file, names))
    verdicts = saved.verdicts.get(file.path, [])
    margin = settings.clips.seizure_margin_seconds
    worst = [start for start, _ in through_the_night.worst_sleep(night, strip.WORST_COUNT, margin)]
    # The minutes to be scored come first, since not all of a long file fits on a page.
    starts = worst + [review["seconds"][0] for review in reviews]
    if settings.viewer.blind:
        starts += strip.spread_over_sleep(night)
    wanted = [(start, start + SCORED_SECONDS) for start in starts] + contents.chosen_spans(clips)
    shown = signal.kept(clip.stretches, wanted, record["duration"], 60 * settings.viewer.minutes)
    return {
        **page_codes(file),
        "duration": record["duration"],
        "sfreq": signal.SFREQ,
        "channels": list(montage.channels),
        "hasEcg": bool(clip.recording.ecg),
        "faulty": record["bad_channels"],
        "bridges": sorted({pair for quality in qualities.values() for pair in quality["bridges"]}),
        "beats": contents.beats(night, shown),
        "chunks": list(signal.chunks(clip, montage, shown, record["bad_channels"])),
        "overview": contents.overview(night),
        "artifacts": contents.artifacts(night, clip, list(qualities.values())),
        "clips": clips,
        "clipSeconds": settings.clips.seconds,
        "courses": list(contents.courses(cohort, names)),
        "hfos": contents.hfos(cohort, names, shown),
        "reviews": reviews,
        "night": strip.through_the_file(night, worst, shown),
        "blind": settings.viewer.blind,
        "verdicts": contents.verdicts(file, verdicts),
        "rules": settings.spikes.plain("verdicts") | {"neighbours": NEIGHBOURS, "order": NINETEEN},
    }
