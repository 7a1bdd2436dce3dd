"""The whole demo, run once, against what was planted in it."""

import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

from builders import snakemake
from iessflow.catalog import STUDIES
from iessflow.cohort.tables import Cohort, read_tsv
from iessflow.figures.output import Output
from iessflow.files import read_json
from iessflow.pages.report.page import write_report
from iessflow.settings import Settings
from iessflow.simulate.roster import demo_roster
from iessflow.studies.comparisons import analyses as comparisons


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    output = snakemake(folder, settings=None)
    assert f"Report: {folder}/results/demo/report.html\n0 recordings were left out" in output
    return folder / "results" / "demo"


@pytest.fixture
def cohort(results):
    files = {
        "cohort": next(results.glob("work/cohort-*.json")),
        "biomarkers": "biomarkers.tsv",
        "features": "features",
        "quality": "quality.tsv",
    }
    return Cohort.load({name: results / file for name, file in files.items()})


def test_planted_group_differences_are_recovered_and_groups_overlap(results):
    table = read_tsv(results / "comparisons/comparisons.tsv", ["effect", "q"]).query(
        "channel == 'all'"
    )
    table = table[table["comparison"].str.contains("sleep")].set_index(["column", "biomarker"])
    planted = {"ci_gamma": -1, "pac_mi": 1, "hfo_rate_screened": 1}
    for column, direction in (("group", 1), ("session", -1)):
        for name, sign in planted.items():
            assert table.loc[(column, name), "effect"] * sign * direction > 0.5, (column, name)
            assert table.loc[(column, name), "q"] < 0.05, (column, name)
    assert table.loc[("response", "pac_mi"), "effect"] > 0.3
    assert (table["effect"].abs() < 1).mean() > 0.7


def test_with_labels_shuffled_they_are_not(cohort, tmp_path):
    cohort.biomarkers = cohort.biomarkers.query("channel == 'all'")
    groups = cohort.recordings.query("session == 'pre'").groupby("subject")["group"].first()
    found = 0
    for seed in range(30):
        shuffled = dict(
            zip(groups.index, np.random.default_rng(seed).permutation(groups), strict=True)
        )
        cohort.recordings["group"] = cohort.recordings["subject"].map(shuffled)
        (contrast,) = comparisons.contrasts(cohort, comparisons.STANDARD[0], Output(tmp_path, True))
        found += comparisons.compare(cohort, contrast)["q"].min() < 0.05
    assert found <= 3


def test_planted_ripples_are_found(results, cohort):
    planted = read_tsv(results / "input/planted.tsv", ["onset", "duration"])
    ripples = planted[
        planted["kind"].str.startswith("ripple") & ~planted["electrode"].isin(["Fz", "Pz"])
    ]
    events = dict(iter(cohort.features("hfo_events").query("band == 'hfo'").groupby("recording")))
    found = [
        (
            own["channel"].str.contains(r.electrode)
            & own["onset"].between(r.onset - 0.03, r.onset + r.duration)
        ).any()
        for r in ripples.itertuples()
        for own in [events[r.recording]]
    ]
    assert len(found) > 300
    assert np.mean(found) > 0.9


def test_the_planted_worst_patient_session_and_channel_and_the_sink_are_found(results, cohort):
    worst = read_tsv(results / "zavala2016/worst.tsv").set_index("subject")
    seizures = {name: traits for name, traits in demo_roster().traits.items() if traits.seizure}
    assert len(seizures) == 3
    assert worst.index[0] == next(iter(seizures)).split("_")[0]
    for name, traits in seizures.items():
        subject, session, _ = name.split("_")
        assert tuple(worst.loc[subject, ["worst_session", "worst_channel"]]) == (
            session,
            traits.rhythmic,
        )
        surface = cohort.features("bmse_surfaces", [name]).query("channel == @traits.rhythmic")
        assert set(surface.groupby("onset")["entropy"].mean().nsmallest(3).index) == {
            traits.seizure[0] + s for s in (0, 10, 20)
        }
    sessions = read_tsv(results / "zavala2016/sessions.tsv").query("subject == 'sim31'")
    assert list(sessions["medications"]) == ["VPA", "VPA, LTG", "LEV, CLB"]


def test_the_network_learns_the_four_levels(results):
    metrics = read_tsv(results / "fan2022/metrics.tsv", ["accuracy", "majority_share"]).set_index(
        "split"
    )
    assert list(metrics.index) == ["subject", "segment"]
    assert metrics.loc["subject", "accuracy"] > metrics.loc["subject", "majority_share"] + 0.25
    scores = read_tsv(results / "fan2022/scores.tsv", ["model_score"]).set_index("recording")[
        "model_score"
    ]
    assert scores["sim01_pre_sleep"] <= 3 < scores["sim31_2021_sleep"]
    assert len(list(results.glob("fan2022/timeline_*.png"))) == 1


def test_every_figure_is_made_and_everything_is_labelled_simulated(results):
    for study, count in (("zhang2023", 6), ("mostaghimi2025", 3), ("nariai2020", 5)):
        assert read_json(results / study / "contents.json")["skipped"] == []
        assert all((results / study / f"figure{n + 1}.pdf").exists() for n in range(count))
    for table in [
        results / "biomarkers.tsv",
        *(t for study in STUDIES for t in (results / study).glob("*.tsv")),
    ]:
        assert read_tsv(table)["simulated"].eq("yes").all()
    assert set(read_tsv(results / "prediction/leaderboard.tsv")["task"]) == {
        "diagnosis",
        "response",
        "response_post",
        "active_spasms",
    }


def test_the_report_opens_offline_and_fits_a_laptop(results, page):
    page.goto((results / "report.html").as_uri())
    assert (results / "report.html").stat().st_size < 10e6
    assert page.locator("img:visible").count() == 0
    assert page.locator("#summary .warning").count() <= 3
    assert page.evaluate("document.getElementById('summary').getBoundingClientRect().bottom") < 800
    page.click("nav >> text=Groups")
    page.locator("#comparisons summary", has_text="post vs pre").click()
    assert page.locator("#comparisons img:visible").count() == 5
    page.check("text=Open all")
    assert page.locator("img:visible").count() == page.locator("img").count()
    assert page.locator("text=Open this figure").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    assert (
        page.evaluate("[...document.images].filter(image => image.naturalWidth).length")
        == page.locator("img").count()
        > 35
    )
    assert all("SIMULATED" in heading for heading in page.locator("h2").all_inner_texts())
    assert "in 60 s epochs (m = 2, r = 0.15 SD" in page.inner_text("#methods")
    page.locator("#quality .links a").last.click()
    page.wait_for_url("**/appendix/*")
    assert page.locator("svg[aria-label='EEG trace']").count() == 65
    assert page.locator("svg[aria-label='EEG trace']:visible").count() == 1


def test_a_report_of_200_recordings_stays_under_10_mb(results, cohort, tmp_path):
    for name in (*STUDIES, "review", "viewer"):
        (tmp_path / name).symlink_to(results / name)
    shutil.copy(results / "left_out.tsv", tmp_path)

    def fourfold(table):
        return pd.concat(
            (
                table.assign(recording=table["recording"] + copy, subject=table["subject"] + copy)
                for copy in "abcd"
            ),
            ignore_index=True,
        )

    large = Cohort(
        fourfold(cohort.recordings),
        fourfold(cohort.biomarkers),
        quality=fourfold(cohort.quality.reset_index()).set_index("recording"),
    )
    records = {
        name: str(next(results.glob(f"work/recordings/{name[:-1]}/summary-*/quality.json")))
        for name in large.quality.index
    }
    write_report(large, Settings(recordings="x"), records, [], {}, str(tmp_path / "report.html"))
    assert len(records) == 260
    assert (tmp_path / "report.html").stat().st_size < 10e6


def test_figures_are_in_snakemakes_own_report(results):
    snakemake(results.parent.parent, "--report", "own.zip", settings=None)
    with zipfile.ZipFile(results.parent.parent / "own.zip") as archive:
        assert sum(name.endswith("/figure1.png") for name in archive.namelist()) >= 3


def test_the_claims_that_were_planted_hold_and_the_others_do_not(results):
    claims = read_tsv(results / "replication/claims.tsv", ["effect"]).set_index("claim")
    planted = claims[~claims.index.str.startswith("rajaraman")]
    assert (planted["effect"] > 0.3).all()
    # The two groups' severities overlap too much for twenty patients to show it.
    assert set(planted.drop("zhang2023_response")["verdict"]) == {"replicated"}
    assert set(claims.drop(planted.index)["verdict"]) <= {"inconclusive", "not testable"}
