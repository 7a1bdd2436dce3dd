import pytest

from iessflow.eeg.marks import Annotation
from iessflow.eeg.stage_names import stage_of
from iessflow.eeg.stages import Stages

SPELLINGS = {
    "awake": "W, Wake|0, SLEEP-S0, Stage - W, 清醒, 覚醒, Wach, Éveil, Despierto, Veglia",
    "sleep": "QS, N, Quiet sleep, 睡眠, 入眠, Schlaf, Sommeil calme, Sueño, Dormido, Sonno",
    "REM": "AS, R, REM sleep|5, SLEEP-REM, Active sleep, Sommeil agité, Sleep stage R",
    "N2": "II, Stage II, Stage 2 sleep|2, SLEEP-S2, Stade 2, N2期, Ⅱ, sleep_stage_n2, Comment/N2",
    "N3": "IV, Stage 4, Stadium III, SWS, Tiefschlaf",
    "other": "IS, T, Unscored|9, Sleep stage ?, Stage Ann Smith",
    None: "Ann coughs, 2, Stimulus/S  1, Sleep spindle, 发作间期, not asleep",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name):
    texts = SPELLINGS[name].split(", ")
    assert {text: stage_of(text, {}) for text in texts} == dict.fromkeys(texts, name)


def staged(marks, **names):
    return Stages([Annotation(at, 0, text) for at, text in marks.items()], 600, 0.01, names)


def test_a_letter_alone_is_a_remark():
    assert staged({10: "T", 50: "T"}).timeline() == []


@pytest.mark.parametrize(
    "marks",
    [
        {0: "W", 180: "Dormindo", 210: "Dormindo", 480: "W"},
        {0: "W", 180: "ZZ", 333: "ZZ", 480: "R"},
        {0: "W", 180: "Dormindo", 333: "Dormindo", 480: "W"},
    ],
)
def test_an_unknown_mark_that_recurs_ends_the_stage_before_it(marks):
    found = staged(marks)
    assert found.timeline()[0] == (0, 180, "awake")
    assert "eeg.stage_names" in found.notes()[0]
    assert "Dormindo" not in found.notes()[0]  # it might have been a name
    assert staged(marks, **{marks[180]: "N2"}).timeline()[1][::2] == (180, "N2")
    assert staged(marks, **{marks[180]: "ignore"}).timeline()[0] == (0, 480, "awake")


@pytest.mark.parametrize(
    "marks", [{60: "Eyes open", 90: "Eyes open"}, {61: "Mum in", 99: "Mum in"}]
)
def test_a_remark_that_recurs_does_not(marks):
    found = staged({0: "N2", 480: "W"} | marks)
    assert (found.timeline()[0], found.notes()) == ((0, 480, "N2"), [])
