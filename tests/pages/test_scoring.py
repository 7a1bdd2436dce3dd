"""Scoring a night that is too long for its page, in a real browser, blind and not."""

import shutil

import edfio
import numpy as np
import pandas as pd
import pytest
from reading import open_first, press, save, sign

from builders import head, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.eeg.channels import BIPOLAR, NINETEEN
from iessflow.measures.spikes import Spikes, rules
from iessflow.measures.spikes.summary import judged
from iessflow.plan.inputs import load_inputs
from iessflow.readers.spikes import SpikeVerdict
from iessflow.simulate.discharges import plant

WORST, NEXT_WORST = 1940, 900


def describe(folder, **viewer):
    rows = [{"subject": "s", "path": "night.edf", "start": 0, "duration": 300}]
    write_study(
        folder, rows, analyses=["spikes"], viewer={"edits": "saves", "minutes": 30} | viewer
    )


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Forty minutes. The clip is awake, and worse than any sleep."""
    folder = tmp_path_factory.mktemp("study")
    data = np.tile(list(head(3, 200, 300, severity=0).values()), 8)
    for start, rate in ((0, 1.8), (WORST, 1.2), (NEXT_WORST, 0.4)):
        bad = data[:, 200 * start : 200 * (start + 300)]
        plant(bad, ["T5", "F4", "O2", "C3"], rate, np.random.default_rng(0))
    stages = [edfio.EdfAnnotation(0, None, "W"), edfio.EdfAnnotation(300, None, "N2")]
    write_edf(folder / "night.edf", dict(zip(NINETEEN, data, strict=True)), 200, annotations=stages)
    (folder / "saves").mkdir()
    describe(folder)
    snakemake(folder, "viewer")
    return folder


def open_index(page, study):
    page.goto((study / "results/viewer/index.html").as_uri())


def marks(page):
    """How much of each kind of ours the page shows."""
    shown = ("#review", "#night", "#course")
    drawn = page.evaluate("[layout.rings.length, stripHeight()]")
    return [*drawn, *map(page.is_visible, shown), page.inner_text("#given")]


def given(page):
    return page.evaluate("state.verdicts.map((v) => [v.verdict, v.onset, v.blind])")


def test_one_key_goes_to_the_worst_sleep_and_then_to_the_next(page, made):
    open_index(page, made)
    open_first(page)
    assert page.inner_text("#shares").endswith("43% at 3. The worst five minutes score 5.")
    for start, level in ((WORST, "5"), (NEXT_WORST, "3")):
        press(page, "z")
        assert page.evaluate("view.start") == pytest.approx(start, abs=30)
        assert page.evaluate("secondsHeld(minutesToScore())") == pytest.approx(300)
        assert page.inner_text("#score").endswith(f": {level}")
    assert page.evaluate("secondsHeld({ onset: 0, duration: 2400 })") < 2400

    box = page.locator("#overview").bounding_box()
    page.click("#overview", position={"x": 76 + (box["width"] - 76) * 1000 / 2400, "y": 132})
    assert "00:15:00 to 00:20:00" in page.inner_text("#minutes")
    assert page.inner_text("#score") == page.evaluate("cellAt(1000).reason")


def test_two_readers_score_a_night_blind_and_get_their_agreement(page, made, tmp_path):
    study = shutil.copytree(made, tmp_path / "study")
    describe(study, blind=True)
    snakemake(study, "viewer")
    open_index(page, study)
    open_first(page)
    assert page.is_disabled("#blind")
    press(page, "4")
    assert given(page) == []  # a blind score needs a code
    for code, keys in (("AB", "z3"), ("CD", [*["ArrowRight"] * 31, "h", "3"])):
        sign(page, code)
        assert not any(marks(page))
        press(page, *keys)
        assert page.is_visible("#night")
        assert f"{code}: {keys[-1]} from" in page.inner_text("#given")
        save(page, "v", study / "saves")
    press(page, "5")  # with the suggestion in view
    save(page, "v", study / "saves/swayed.tsv")

    assert [score[1:] for score in load_inputs([study / "study.yaml"]).readers.scores()] == [
        ("AB", 3, 0, True),
        ("CD", 3, 310, True),
        ("CD", 5, 310, False),
    ]
    snakemake(study, "viewer", "based_rules")
    everyone = read_tsv(study / "results/based_rules/raters.tsv").set_index("raters").loc["all"]
    assert float(everyone["exact_agreement"]) == 1  # of the blind scores

    page.evaluate("localStorage.clear()")  # as on another computer
    page.reload()
    sign(page, "EF")
    assert not any(marks(page))
    sign(page, "ab")
    assert all(marks(page))
    assert "CD: 3 from 00:05:10, blind" in page.inner_text("#given")


def test_a_score_is_blind_only_if_the_marks_were_never_shown(page, made):
    open_index(page, made)
    sign(page, "AB")
    page.check("#blind")
    open_first(page)
    press(page, "4", "u")
    page.reload()
    assert not any(marks(page))
    press(page, "5")
    assert [blind for verdict, _, blind in given(page) if verdict != "undecided"] == [True, False]

    sign(page, "CD")
    page.uncheck("#blind")
    page.check("#blind")
    press(page, "3")
    assert given(page) == [["3", 0, False]]

    page.evaluate("localStorage.clear()")
    open_index(page, made)
    open_first(page)  # with no code, and the marks in view
    page.check("#blind")
    sign(page, "EF")
    assert "will not count as blind" in page.inner_text("#blindness")


def test_the_pages_rules_give_the_reasons_and_doubts_of_the_workflows(page, made):
    open_index(page, made)
    open_first(page)
    rng, doubts = np.random.default_rng(0), set()
    for _ in range(40):
        sites = rng.choice(NINETEEN, rng.integers(2, 7), replace=False)
        onsets = rng.uniform(0, rng.choice([170, 300]), rng.integers(20, 200))
        listed = [("spike", rng.choice(sites), onset) for onset in onsets]
        for kind in ("high", "rhythmic"):
            listed += [(kind, BIPOLAR[0], t) for t in rng.uniform(0, 300, rng.integers(0, 14))]
        events = pd.DataFrame(listed, columns=["kind", "channel", "onset"]).round(3)
        events = events.assign(duration=0.0, amplitude=1.0, near="", verdict="", added=False)
        verdicts = [
            SpikeVerdict("", "focus", str(rng.choice(sites)), 0, str(said), reader=str(reader))
            for reader in rng.choice(["a", "b", "c"], 3)
            for said in rng.choice(["accept", "reject"], 1)
        ]
        seconds = list(range(3, 300))
        ours = rules.score(list(judged(events, verdicts)[0].itertuples()), seconds, Spikes())
        theirs = page.evaluate(
            "([events, verdicts, seconds]) => scoreOf(judged(events, verdicts), seconds)",
            [events.to_dict("records"), [verdict._asdict() for verdict in verdicts], seconds],
        )
        assert theirs == {"reason": ours.reason, "doubts": list(ours.doubts)}
        doubts.update(doubt.split()[1] for doubt in ours.doubts)
    assert doubts == {"pages", "the", "rhythmic"}  # each of the three came up
