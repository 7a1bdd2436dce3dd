import numpy as np
import pandas as pd
import pytest

from builders import head, measure, snakemake, write_edf, write_sheet, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.errors import InputError
from iessflow.pages.review.pages import render
from iessflow.sheets.verdicts import Verdict, blind_code, match, read_verdicts


def save(page, target):
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(target)


def test_key_presses_change_the_verified_rate_and_survive_a_reload_and_a_rerun(page, tmp_path):
    write_edf(tmp_path / "a.edf", head(sfreq=2000, ripples=15), 2000)
    (tmp_path / "verdicts").mkdir()
    recordings = [{"subject": "poor_outcome", "path": "a.edf", "response": "nonresponder"}]

    def run(**hfo):
        write_study(tmp_path, recordings, analyses=["hfo"], hfo={"verdicts": "verdicts", **hfo})
        snakemake(tmp_path, "biomarkers", "results/review")
        return (
            read_tsv(tmp_path / "results/biomarkers.tsv", ["value"])
            .query("channel == 'all'")
            .set_index("biomarker")
        )

    plain = run()
    assert plain.loc["hfo_rate_verified", "note"] == "not reviewed"
    count = round(plain.loc["hfo_rate", "value"] * 20 * 26 / 60)
    page.goto((tmp_path / "results/review/index.html").as_uri())
    page.click("table a")
    assert "poor_outcome" not in page.content() + page.url
    assert "responder" not in page.content()
    for key in ("a", "a", "u", "r", "r"):
        page.keyboard.press(key)
    page.reload()
    assert page.inner_text("#progress") == f"3 of {count} decided"
    assert page.inner_text("#event").startswith("Event 4")
    save(page, tmp_path / "verdicts/first.tsv")
    partly = run().loc["hfo_rate_verified"]
    assert np.isnan(partly["value"])
    assert partly["note"] == f"partly reviewed: 3 of {count} events"

    page.reload()
    for key in ("ArrowLeft", *"a" * (count - 2)):  # and the third event is accepted after all
        page.keyboard.press(key)
    save(page, tmp_path / "verdicts/all.tsv")
    saved = {file: file.read_bytes() for file in (tmp_path / "verdicts").iterdir()}
    final = run(rms_sd=3.01)
    assert final.loc["hfo_rate", "value"] == plain.loc["hfo_rate", "value"]
    assert final.loc["hfo_rate_verified", "value"] == pytest.approx((count - 1) / 20 / (26 / 60))
    assert all(file.read_bytes() == content for file, content in saved.items())


def test_a_page_of_3000_events_works_to_its_last(page, tmp_path):
    path = write_edf(tmp_path / "a.edf", head(sfreq=2000, ripples=15), 2000)
    events = (
        measure(path, "hfo", feature="hfo_events")
        .query("band == 'hfo'")
        .merge(measure(path, "hfo", feature="hfo_waveforms"))
    )
    many = events.sample(3000, replace=True, random_state=0, ignore_index=True)
    many = many.assign(
        start=many["start"] - many["onset"] + many.index,
        onset=many.index * 1.0,
        verdict=["accept"] * 2999 + [""],
    )
    (tmp_path / "page.html").write_text(render("r0", many, simulated=True))
    page.goto((tmp_path / "page.html").as_uri())
    for key in "nr":
        page.keyboard.press(key)
    assert page.inner_text("#progress") == "3000 of 3000 decided"
    assert (
        page.evaluate("document.querySelectorAll('*').length") < 60
    )  # one event is drawn at a time
    assert (
        page.evaluate(
            "new Set(document.getElementById('map').getContext('2d').getImageData(100, 100, 900,"
            " 300).data).size"
        )
        > 100
    )


def test_verdicts_match_by_channel_and_time_and_the_latest_stands():
    events = pd.DataFrame(
        {
            "band": "hfo",
            "channel": ["a", "b", "a", "a"],
            "onset": [0.99, 0.99, 5, 9],
            "duration": 0.04,
        }
    )
    verdicts = [
        Verdict("2", "a", 1.0, 0.04, "accept"),
        Verdict("1", "a", 0.99, 0.04, "reject"),
        Verdict("", "a", 5.035, 0.04, "accept"),
    ]
    assert [found and found.verdict for found in match(events, verdicts)] == [
        "accept",
        None,
        None,
        None,
    ]


def test_verdicts_for_no_recording_contradictions_and_newer_formats_are_reported(tmp_path):
    row = {
        "recording": blind_code("x"),
        "channel": "C3-P3",
        "onset": 1.5,
        "duration": 0.03,
        "verdict": "accept",
    }
    file = write_sheet(tmp_path / "v.tsv", [row, row | {"recording": "other"}])
    found, warnings = read_verdicts([file], ["x"])
    assert len(found["x"]) == 1
    assert "no recording of this study" in warnings[0]
    for change, message in (
        ({"verdict": "reject"}, "row 3: contradicts"),
        ({"format_version": 2}, "format version 2"),
        ({"verdict": "maybe"}, "row 3: needs"),
    ):
        with pytest.raises(InputError, match=message):
            read_verdicts([write_sheet(file, [row, row | change])], ["x"])
