import numpy as np
import pytest
from reading import open_first, press, save, sign

from builders import head, measure, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.pages.review.pages import render
from iessflow.readers.identity import EegFile
from iessflow.readers.salt import Salt
from iessflow.sheets.rows import Row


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
    open_first(page)
    assert "poor_outcome" not in page.content() + page.url
    assert "responder" not in page.content()
    for key in ("a", "a", "u", "r", "r"):
        page.keyboard.press(key)
    page.reload()
    assert page.inner_text("#progress") == f"3 of {count} decided"
    assert page.inner_text("#event").startswith("Event 4")
    save(page, "s", tmp_path / "verdicts/first.tsv")
    partly = run().loc["hfo_rate_verified"]
    assert np.isnan(partly["value"])
    assert partly["note"] == f"partly reviewed: 3 of {count} events"

    page.reload()
    for key in ("ArrowLeft", *"a" * (count - 2)):  # and the third event is accepted after all
        page.keyboard.press(key)
    save(page, "s", tmp_path / "verdicts/all.tsv")
    saved = {file: file.read_bytes() for file in (tmp_path / "verdicts").iterdir()}
    final = run(rms_sd=3.01)
    assert final.loc["hfo_rate", "value"] == plain.loc["hfo_rate", "value"]
    assert final.loc["hfo_rate_verified", "value"] == pytest.approx((count - 1) / 20 / (26 / 60))
    assert all(file.read_bytes() == content for file, content in saved.items())

    page.reload()
    press(page, "u")  # of a verdict that is in a saved file
    save(page, "s", tmp_path / "verdicts/undone.tsv")
    note = run(rms_sd=3.01).loc["hfo_rate_verified", "note"]
    assert note == f"partly reviewed: {count - 1} of {count} events"


def test_two_reviewers_in_one_browser_judge_alone_and_get_their_agreement(page, tmp_path):
    write_edf(tmp_path / "a.edf", head(sfreq=2000, ripples=15), 2000)
    (saves := tmp_path / "verdicts").mkdir()
    rows = [{"subject": "s", "path": "a.edf"}]
    write_study(tmp_path, rows, analyses=["hfo"], hfo={"verdicts": "verdicts"})
    snakemake(tmp_path, "results/review")
    page.goto((tmp_path / "results/review/index.html").as_uri())
    open_first(page)
    count = page.evaluate("events.length")
    for code, first_keys in (("AR", "rra"), ("us", "rar")):  # codes of letters that are keys
        sign(page, code)
        assert page.inner_text("#progress") == f"0 of {count} decided"
        press(page, *first_keys, *"a" * (count - 3))
        save(page, "s", saves)
    assert sorted(file.name.split("-")[-2] for file in saves.iterdir()) == ["AR", "us"]

    snakemake(tmp_path, "biomarkers", "results/review", "nariai2020")
    values = read_tsv(tmp_path / "results/biomarkers.tsv", ["value"]).query("channel == 'all'")
    verified = values.set_index("biomarker").loc["hfo_rate_verified"]
    assert verified["value"] == pytest.approx((count - 3) / 20 / (26 / 60))
    assert "2 reviewers" in verified["note"]
    pair = read_tsv(tmp_path / "results/nariai2020/reviewer_agreement.tsv").iloc[0]
    assert float(pair["exact_agreement"]) == pytest.approx(1 - 2 / count, abs=1e-3)

    page.evaluate("localStorage.clear()")
    page.reload()
    for code, second in (("AR", "Rejected"), ("us", "Accepted"), ("new", "Undecided")):
        sign(page, code)
        press(page, "ArrowRight")
        assert page.inner_text("#verdict") == second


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
    file = EegFile("a.edf", [Row(subject="s", session="pre")], "", Salt(""), has_twin=False)
    (tmp_path / "page.html").write_text(render("r0", file, many, simulated=True))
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
