import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iessflow.eeg import spans

disjoint = st.lists(st.integers(0, 60), max_size=12, unique=True).map(
    lambda edges: list(zip(sorted(edges)[::2], sorted(edges)[1::2], strict=False))
)


def seconds(found):
    return [t for start, stop in found for t in range(round(start), round(stop))]


@given(disjoint, st.integers(1, 9))
def test_gathered_epochs_are_consecutive_runs_of_the_usable_seconds(usable, length):
    each = seconds(usable)
    expected = [each[at : at + length] for at in range(0, len(each) - length + 1, length)]
    assert [seconds(epoch) for epoch in spans.gathered(usable, length)] == expected


@pytest.mark.parametrize("length", [0.7, 6, 60])
def test_without_a_gap_they_are_the_published_epochs(length):
    gathered = spans.gathered([(0.005, 321.1)], length)
    np.testing.assert_allclose(np.squeeze(gathered), spans.epochs([(0.005, 321.1)], length))


@given(st.lists(disjoint, min_size=1, max_size=5), st.integers(1, 5))
def test_overlaps_are_where_enough_lists_hold(lists, least):
    depth = np.bincount([t for found in lists for t in seconds(found)], minlength=1)
    assert seconds(spans.overlaps(lists, least)) == list(np.flatnonzero(depth >= least))
