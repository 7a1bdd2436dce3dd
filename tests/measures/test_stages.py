import numpy as np
import pytest
from scipy import stats

from iessflow.eeg.marks import Annotation, seizure_spans
from iessflow.kernels.moments import moments
from iessflow.measures.bmse import stages


def test_moments_equal_scipys():
    x = np.random.default_rng(0).gamma(2, size=2000)
    expected = x.mean(), x.std(), stats.skew(x), stats.kurtosis(x), stats.probplot(x)[1][2]
    assert moments(x) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ([(5, 20, "Seizure")], [(5, 25)]),
        ([(5, 0, "SZ onset"), (25, 0, "sz end")], [(5, 25)]),
        ([(5, 0, "start of seizure 2"), (25, 0, "End of seizure 2")], [(5, 25)]),
        ([(5, 20, "no seizure"), (30, 9, "preictal"), (50, 0, "seizure")], []),
    ],
)
def test_seizures_are_read_from_annotations(marks, expected):
    assert seizure_spans(Annotation(*mark) for mark in marks) == expected


def test_a_slice_has_the_stage_that_holds_most_of_it():
    found = stages.of_slices([(78, 93)], [[(t, t + 10)] for t in range(0, 170, 10)])
    assert "".join(stage.stage[1:2] or "-" for stage in found) == "--rrrrrrcoooooo--"
