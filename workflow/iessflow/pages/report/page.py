"""Assembling `report.html` from the tables and figures that the other steps wrote."""

import base64
import io
import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from PIL import Image

import iessflow
from iessflow.catalog import APPENDIX, ARTIFACTS_USED, STUDIES, SUMMARY, describe, printed_unit
from iessflow.cohort.biases import biased_values
from iessflow.cohort.collect import heartbeat_in_words
from iessflow.cohort.tables import Cohort, read_tsv
from iessflow.eeg.channels import NINETEEN
from iessflow.files import atomic, read_json, write_text
from iessflow.pages import templates
from iessflow.pages.report import answers, faults, sketches
from iessflow.pages.report.methods import methods
from iessflow.pages.report.patients import patient_cards
from iessflow.prediction.leaderboard import LARGE
from iessflow.settings import Settings

TITLES = {
    "replication": "Do the papers' claims hold here?",
    "overview": "The cohort at a glance",
    "comparisons": "Group comparisons",
    "zhang2023": "Complexity (Zhang et al. 2023)",
    "mostaghimi2025": "Delta-gamma coupling (Mostaghimi et al. 2025)",
    "nariai2020": "High-frequency oscillations (Nariai et al. 2020)",
    "fan2022": "Automatic BASED score (Fan et al. 2022)",
    "based_rules": "BASED score by its rules",
    "zavala2016": "Entropy over the years (Zavala-Yoé and Ramírez-Mendoza 2016)",
    "established": "Spectra and networks",
    "reliability": "How much EEG is enough?",
    "prediction": "Which biomarker works here?",
}
_IDENTIFIERS = "subject recording session worst_session date medications note level code".split()
_SCORES = "auc ci_low ci_high p sensitivity specificity gain gain_low gain_high".split()
_SCORES += ["added", "added_low", "added_high"]
_DECIMAL = re.compile(r"-?\d+(\.\d+(e[+-]\d+)?|e[+-]\d+)")
_MOST_TRACES = 400  # each takes about 70 kB
_WORST_SHOWN = 5
_ON_A_PAGE = 100  # recordings or patients
_EMBEDDED_BYTES = 6_200_000  # of figures; the others get a link


def number(value: Any, column: str = "") -> str:
    """A table's cell as the report prints it.

    A decimal number gets three significant digits. Ids and all else stay as they are.

    >>> number("0.123456"), number("0.0002", "p"), number("1.50", "subject"), number(None)
    ('0.123', '< 0.001', '1.50', 'n/a')
    """
    if value is None or (isinstance(value, float) and pd.isna(value)):
        return "n/a"
    if isinstance(value, str) and (column in _IDENTIFIERS or not _DECIMAL.fullmatch(value)):
        return value
    amount = float(value)
    if column in ("p", "q", "p_rank_sum") and amount < 0.001:
        return "< 0.001"
    return f"{amount:.0f}" if abs(amount) >= 100 else f"{amount:.3g}"


def write_report(
    cohort: Cohort,
    settings: Settings,
    qualities: Mapping[str, str],
    warnings: list[str],
    described: Mapping[str, str],
    output: str,
) -> None:
    """Write the report, from the results in the folder in which it is to lie.

    Args:
        cohort: The study.
        settings: Those of the run, for the Methods.
        qualities: By recording, the path of its quality record.
        warnings: Those about the inputs.
        described: By measure, its text for the Methods.
        output: The path of report.html.
    """
    results = Path(output).parent
    studies = {name: _study(results / name) for name in STUDIES}
    all_embedded = _embed(studies, results)
    findings = answers.findings(results)
    done = _done(cohort, studies, findings)
    board = read_tsv(results / "prediction" / "leaderboard.tsv", _SCORES)
    done |= {"large"} if (board["n"].astype(float) > LARGE).any() else set()
    text, references = methods(settings, described, done, cohort.simulated)
    predictions = read_tsv(results / "prediction" / "predictions.tsv")
    left_out = read_tsv(results / "left_out.tsv")
    quality = _quality(cohort, qualities, _pages(results / "viewer" / "key.tsv"))
    cautions = warnings + cohort.cautions + biased_values(cohort.biomarkers)
    of_analyses = studies["comparisons"]["warnings"] + studies["prediction"]["warnings"]
    environment = _environment(cohort.simulated)
    cards = patient_cards(cohort)
    _write_appendix(environment, {"recordings": quality, "patients": cards}, results / APPENDIX)
    page = environment.get_template("report.html").render(
        patients=cohort.recordings["subject"].nunique(),
        recordings=len(cohort.recordings),
        who=answers.who(cohort),
        claims=answers.claims(results),
        gravest=answers.gravest(cautions + of_analyses),
        has_sites=not cohort.sites.empty,
        analysed=_table(_analysed(cohort)),
        excluded=int((~left_out["recording"].isin(cohort.recordings["recording"])).sum()),
        left_out=_table(left_out),
        unmeasured=_table(_unmeasured(cohort)),
        cautions=cautions,
        artifacts=ARTIFACTS_USED.get(cohort.artifacts),
        opening=_opening(studies),
        findings=findings,
        boards={task: rows.to_dict("records") for task, rows in board.groupby("task", sort=False)},
        predictions=_table(predictions[predictions["model"] == "combined"]),
        studies=studies,
        all_embedded=all_embedded,
        review=_table(read_tsv(results / "review" / "key.tsv").query("status != 'not reviewed'")),
        quality=quality,
        worst_shown=_WORST_SHOWN,
        faults=faults.at_a_glance(quality),
        cards=cards,
        methods=text,
        references=references,
    )
    write_text(output, page)


def _write_appendix(
    environment: jinja2.Environment, lists: Mapping[str, list[dict[str, Any]]], target: Path
) -> None:
    """Pages of each recording and each patient. Each of them is given its `address`."""
    template = environment.get_template("appendix.html")
    with atomic(target, folder=True) as folder:
        for kind, items in lists.items():
            for first in range(0, len(items), _ON_A_PAGE):
                name, shown = (
                    f"{kind}-{first // _ON_A_PAGE + 1}.html",
                    items[first : first + _ON_A_PAGE],
                )
                for number, item in enumerate(shown, 1):
                    item["address"] = f"{target.name}/{name}#n{number}"
                write_text(folder / name, template.render(kind=kind, items=shown))


def _done(cohort: Cohort, studies: Mapping[str, Any], findings: list[dict[str, Any]]) -> set[str]:
    """What Methods has to describe."""
    done = {describe(name).measure for name in cohort.measured}
    done |= {name for name, study in studies.items() if study["items"]}
    done |= set() if cohort.sites.empty else {"sites"}
    for comparison in findings:
        if any(pd.notna(row["adjusted_q"]) for row in comparison["rows"] + comparison["primary"]):
            done.add("adjusted")
    return done


def _environment(simulated: bool) -> jinja2.Environment:
    environment = templates.environment("report")
    filters: dict[str, Any] = {
        "number": number,
        "unit": printed_unit,
        "by_fold": _by_fold,
        "label": lambda name: describe(name).label,
    }
    environment.filters.update(filters)
    environment.globals.update(
        electrodes=faults.PLACES, simulated=simulated, version=iessflow.__version__
    )
    return environment


def _by_fold(items: list[dict[str, Any]]) -> list[tuple[str, list[dict[str, Any]]]]:
    """Runs of items that lie under the same folded title; an empty title is no fold."""
    runs = itertools.groupby(items, lambda item: item.get("fold", ""))
    return [(fold, list(run)) for fold, run in runs]


def _table(table: pd.DataFrame) -> dict[str, Any]:
    shown = table.drop(columns=["simulated", "artifacts"], errors="ignore")
    return {"columns": list(shown.columns), "rows": shown.astype(str).to_dict("records")}


def _study(folder: Path) -> dict[str, Any]:
    """A folder's list of contents, with each table read in."""
    contents: dict[str, Any] = read_json(folder / "contents.json")
    for item in contents["items"]:
        if item["kind"] == "table":
            item |= _table(read_tsv(folder / f"{item['name']}.tsv"))
    return contents | {"title": TITLES[folder.name], "name": folder.name}


def _embed(studies: Mapping[str, Any], results: Path) -> bool:
    """Put as many figures into the page as fit, the main ones first; and say whether all did."""
    figures = [
        (item, results / folder / f"{item['name']}.png")
        for folder, study in studies.items()
        for item in study["items"]
        if item["kind"] == "figure"
    ]
    figures.sort(key=lambda figure: bool(figure[0].get("fold")))
    room = _EMBEDDED_BYTES
    for item, path in figures:
        png = io.BytesIO()
        with Image.open(path) as image:
            # In 256 colours, a figure takes a quarter of the room.
            image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(png, "PNG")
            item["width"] = round(0.68 * image.width)
        if (room := room - png.tell()) < 0:
            return False
        item["png"] = base64.b64encode(png.getvalue()).decode()
    return True


def _pages(key: Path) -> dict[str, str]:
    """Per recording, the address of its EEG."""
    if not key.exists():
        return {}
    rows = read_tsv(key).itertuples()
    return {row.recording: f"viewer/{row.code}.html#{row.clip}" for row in rows}


def _opening(studies: Mapping[str, Any]) -> dict[str, Any] | None:
    """The groups' main effects, or else those of age. It moves here from its section."""
    for study in (studies["comparisons"], studies["overview"]):
        for item in study["items"]:
            if item["name"] == "main_effects":
                study["items"].remove(item)
                return {"item": item, "folder": study["name"]}
    return None


def _analysed(cohort: Cohort) -> pd.DataFrame:
    """How many patients and recordings gave a biomarker, by group, session and state."""
    keys = [c for c in ("group", "response", "session", "state") if c in cohort.recordings]
    rows = cohort.with_values(cohort.recordings)
    sessions = rows["session"].where(rows["session"].isin(["pre", "post"]), "other")
    rows = rows.assign(session=sessions).fillna(dict.fromkeys(keys, ""))
    table = rows.groupby(keys).agg(
        patients=("subject", "nunique"), recordings=("recording", "size")
    )
    ascending = [key not in ("session", "state") for key in keys]  # 'pre' and 'sleep' come first
    return table.reset_index().sort_values(keys, ascending=ascending)


def _unmeasured(cohort: Cohort) -> pd.DataFrame:
    """Each reason for an n/a of the whole head, with its biomarkers and number of recordings."""
    whole = cohort.biomarkers[
        (cohort.biomarkers["channel"] == SUMMARY) & cohort.biomarkers["value"].isna()
    ]
    grouped = whole.groupby(whole["note"].rename("reason"))
    names = grouped["biomarker"].agg(lambda column: ", ".join(column.unique())).rename("biomarkers")
    table = pd.concat([names, grouped["recording"].nunique().rename("recordings")], axis=1)
    return table.reset_index().sort_values("recordings", ascending=False, kind="stable")


def _quality(
    cohort: Cohort, qualities: Mapping[str, str], pages: Mapping[str, str]
) -> list[dict[str, Any]]:
    """Each recording's quality record with its sketches and `page` of EEG, the worst first."""
    usable = pd.to_numeric(cohort.quality.get("usable_fraction", pd.Series()), "coerce")
    bad = cohort.quality.get("bad_channels", pd.Series(dtype=str)).str.count(": ")
    order = (usable.fillna(-1) - bad / len(NINETEEN)).sort_values(kind="stable").index
    records = []
    for position, recording in enumerate(name for name in order if name in qualities):
        record = read_json(qualities[recording])
        record |= {"recording": recording, "note": cohort.quality.loc[recording, "note"]}
        record["page"] = pages.get(recording)
        if not record["problem"]:
            del record["beats"]  # a night's, for thousands of recordings
            record |= {
                "trace": sketches.trace(record["trace"]) if position < _MOST_TRACES else None,
                "spectrum": sketches.spectrum(record["spectrum"]),
                "timeline": sketches.timeline(record),
                "head": faults.head(record),
                "heartbeat_in_words": heartbeat_in_words(record),
            }
        records.append(record)
    return records
