"""Which annotations take time away."""

import edfio
import pytest

from builders import head, quality, write_edf
from iessflow.eeg.marks import Annotation, amplifier_tests, cuts, stimulation


@pytest.mark.parametrize("duration", [0, 4])
@pytest.mark.parametrize(
    "text",
    [
        *("bad cough", "Bad mood", "badly fed", "Baden", "BAD COUGH", "bad-tempered", "Badewanne"),
        *("Comment/bad cough", "not bad", "boundary of the cot", "new segment of the film"),
    ],
)
def test_a_remark_cuts_nothing(text, duration):
    assert cuts([Annotation(5, duration, text)]) == []


@pytest.mark.parametrize(
    "text",
    [
        *("BAD", "bad", "BAD_x", "bad_blink", "BAD_ACQ_SKIP", "BAD movement", "Bad segment"),
        *("Bad Interval/", "Bad Interval/Userdefined", "Comment/BAD_pop"),
    ],
)
def test_a_bad_mark_cuts_its_span(text):
    assert cuts([Annotation(5, 4, text)]) == [(5, 9)]


@pytest.mark.parametrize(
    "text",
    ["boundary", "BAD boundary", "EDGE boundary", "New Segment/", "discontinuity", "x/boundary"],
)
def test_a_break_has_no_length(text):
    assert cuts([Annotation(5, 4, text)]) == [(5, 5)]


@pytest.mark.parametrize(
    ("annotations", "expected"),
    [
        ([(0, 0, "REC START CAL"), (9, 0, "nurse"), (30, 0, "EEG")], [(0, 30)]),
        ([(0, 0, "Segment: REC START IIA CAL"), (30, 0, "PAT IIA EEG")], [(0, 30)]),
        ([(5, 0, "IMP CHECK ON"), (9, 0, "IMP CHECK OFF")], [(5, 9)]),
        ([(5, 0, "Calibration start"), (9, 0, "End of calibration")], [(5, 9)]),
        (
            [(5, 4, "Impedance"), (20, 2, "Kalibrierung"), (30, 1, "定标")],
            [(5, 9), (20, 22), (30, 31)],
        ),
        ([(0, 0, "Calibration")], []),
        ([(0, 0, "Calibration"), (3600, 0, "EEG")], []),
        ([(0, 9, "impedances good"), (9, 9, "calm"), (20, 9, "Bio calibration")], []),
    ],
)
def test_a_calibration_needs_a_duration_or_both_its_ends(annotations, expected):
    assert amplifier_tests(Annotation(*a) for a in annotations) == expected


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ({30: "Photic 12 Hz"}, [(30, 40)]),
        ({30: "PHOTO 18Hz", 36: "Photic off"}, [(30, 36)]),
        ({30: "IPS"}, [(30, 40)]),
        ({30: "HV start", 150: "HV end", 160: "Post HV 30 s"}, [(30, 150)]),
        ({30: "Hyperventilation"}, [(30, 210)]),
        ({30: "photo taken", 40: "no HV", 50: "hiccups"}, []),
    ],
)
def test_flashes_and_hyperventilation(texts, expected):
    assert stimulation([Annotation(t, 0, text) for t, text in texts.items()]) == expected


def test_flashes_are_artifact(tmp_path):
    flashes = [edfio.EdfAnnotation(8, 6, "Photic 12 Hz")]
    record = quality(write_edf(tmp_path / "a.edf", head(severity=0), annotations=flashes))
    assert [tuple(span) for span in record["noise"]["shared"]] == [(8, 14)]
