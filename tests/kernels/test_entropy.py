import math
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from builders import head, measure, write_edf
from iessflow import multiscale_entropy
from iessflow.eeg.channels import SIXTEEN
from iessflow.kernels.matches import entropies
from iessflow.kernels.scales import coarse_grained, ordered


def within(x, m, tolerance, approximate=False):
    """At scale 1, with a tolerance in the unit of `x`."""
    whole, scale = np.array([0, len(x)]), np.array([1])
    return entropies(x, whole, scale, m, np.array([float(tolerance)]), approximate, False)[0]


def brute_matches(x, length, r, templates):
    windows = sliding_window_view(x, length)[:templates]
    return (np.abs(windows[:, None] - windows) <= r).all(axis=-1).sum(axis=1)


def brute_pairs(x, m, r):
    return tuple((brute_matches(x, length, r, len(x) - m) - 1).sum() // 2 for length in (m, m + 1))


def brute_entropy(x, m, r):
    shorter, longer = brute_pairs(x, m, r)
    return math.log(shorter / longer) if longer else math.nan


@st.composite
def series(draw):
    """With ties, flat stretches, distances of exactly r, and lengths around a block's edge."""
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    size = draw(st.sampled_from([8, 63, 64, 65, 511, 513, 514, 515, 1027]))
    step = draw(st.sampled_from([1e-9, 0.1, 0.5, 1]))
    x = np.round(rng.normal(size=size) / step) * step
    x[size // 3 : size // 3 + draw(st.integers(0, size))] = x[0]
    return x, draw(st.integers(1, 5)), draw(st.sampled_from([0.0, 0.1, 0.2, 0.5, 1.0, 100.0]))


@given(series())
def test_sample_entropy_equals_brute_force(case):
    np.testing.assert_equal(within(*case), brute_entropy(*case))


@given(series())
def test_approximate_entropy_equals_brute_force(case):
    x, m, r = case
    shorter, longer = (brute_matches(x, length, r, None) for length in (m, m + 1))
    expected = np.log(shorter / len(shorter)).mean() - np.log(longer / len(longer)).mean()
    assert within(*case, approximate=True) == pytest.approx(expected, abs=1e-12)


@given(series(), st.sampled_from([0, 1e3, 1e15]))
def test_samples_are_ordered_however_far_one_lies_from_the_rest(case, outlier):
    x = np.append(case[0], outlier)
    assert list(ordered(x)) == list(np.argsort(x, kind="stable"))


def test_block_means_equal_numpys_to_the_last_bit():
    x = np.random.default_rng(0).normal(size=3000)
    for scale in range(1, 600):
        expected = x[: 3000 // scale * scale].reshape(-1, scale).sum(axis=1) / scale
        assert list(coarse_grained(x, np.array([0, 3000]), scale, False)[0]) == list(expected)


def brute_masked(pieces, scale, m, r, entropy):
    """From each piece's own blocks and templates, with no index into the joined series."""
    coarse = [p[: len(p) // scale * scale].reshape(-1, scale).mean(axis=1) for p in pieces]
    longer = np.array([c[i : i + m + 1] for c in coarse for i in range(len(c) - m)])
    if len(longer) < 2:
        return math.nan
    shorter, last = longer[:, :m], next(c for c in reversed(coarse) if len(c))
    if entropy == "approximate" and len(last) >= m:
        shorter = np.vstack([shorter, last[-m:]])
    b, a = ((np.abs(t[:, None] - t) <= r).all(axis=-1).sum(axis=1) for t in (shorter, longer))
    if entropy == "approximate":
        return np.log(b / len(b)).mean() - np.log(a / len(a)).mean()
    return math.log((b - 1).sum() / (a - 1).sum()) if (a - 1).sum() else math.nan


@given(series(), st.lists(st.floats(0, 1), max_size=12), st.sampled_from(["sample", "approximate"]))
def test_the_masked_count_equals_brute_force(case, cuts, entropy):
    x, m, r = case
    x = np.round(8 * x)  # whole numbers, so that block means are the same in any order
    breaks = sorted(int(cut * len(x)) for cut in cuts)
    found = multiscale_entropy(x, [1, 2, 5, 9], m, r, entropy=entropy, breaks=breaks)
    expected = [brute_masked(np.split(x, breaks), s, m, r * x.std(), entropy) for s in (1, 2, 5, 9)]
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("r_per_scale", [False, True])
def test_multiscale_entropy_equals_brute_force_on_block_means(r_per_scale):
    x = np.random.default_rng(0).integers(0, 30, 1500).astype(float)
    coarse = [x[: len(x) // s * s].reshape(-1, s).mean(axis=1) for s in range(1, 13)]
    expected = [brute_entropy(c, 2, 0.2 * (c if r_per_scale else x).std()) for c in coarse]
    assert list(multiscale_entropy(x, range(1, 13), r=0.2, r_per_scale=r_per_scale)) == expected


@pytest.mark.parametrize("m", [1, 2, 3])
def test_white_noise_follows_the_closed_form(m):
    scales = [1, 4, 16]
    found = multiscale_entropy(np.random.default_rng(m).normal(size=100_000), scales, m)
    assert found == pytest.approx(
        [-math.log(math.erf(0.15 * s**0.5 / 2)) for s in scales], abs=0.04
    )


def test_no_match_and_too_few_samples_are_nan():
    assert math.isnan(within(np.arange(50.0) ** 2, 2, 0.1))
    assert np.isnan(multiscale_entropy(np.arange(10.0), [5, 50])).all()


@pytest.mark.parametrize("x", [[], [1, np.nan, 2, 3], [[1, 2], [3, 4]], [1, np.inf, 2, 3]])
def test_what_is_not_one_finite_channel_is_refused(x):
    with pytest.raises(ValueError, match="one channel"):
        multiscale_entropy(x, [1])


def test_the_chapters_example_of_approximate_entropy():
    x = np.tile([11.74, 1.25, -4.55], 17)
    shorter, longer = np.array([17, 17, 16]), np.array([17, 16, 16])  # templates of each kind
    expected = shorter @ np.log(shorter / 50) / 50 - longer @ np.log(longer / 49) / 49
    assert within(x, 2, 3, approximate=True) == pytest.approx(expected, abs=1e-12)
    assert round(expected, 3) == 0


def test_decimated_approximate_entropy_equals_brute_force():
    x = np.random.default_rng(1).normal(size=1200)

    def phi(y, length):
        counts = brute_matches(y, length, 0.2 * x.std(), None)
        return np.log(counts / len(counts)).mean()

    found = multiscale_entropy(x, 5, r=0.2, entropy="approximate", coarse_graining="decimate")
    assert found == pytest.approx([phi(x[::s], 2) - phi(x[::s], 3) for s in range(1, 6)], abs=1e-12)


def test_the_count_is_the_same_without_vector_instructions(tmp_path):
    code = (
        "import numpy as np, iessflow;"
        " print(list(iessflow.multiscale_entropy(np.sin(np.arange(3000.) ** 2), 3)))"
    )
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | plain, text=True
    )
    assert printed.strip() == str(list(multiscale_entropy(np.sin(np.arange(3000.0) ** 2), 3)))


def test_a_recordings_indexes_equal_a_plain_scipy_pipeline(tmp_path):
    channels = head(seconds=70)
    found = measure(
        write_edf(tmp_path / "a.edf", channels), "mse", {"mse": {"epoch_seconds": 20}}, "complexity"
    )
    x = channels["P4"] - np.mean([channels[name] for name in SIXTEEN], axis=0)
    x = signal.sosfiltfilt(signal.butter(3, (0.5, 50), "bandpass", fs=256, output="sos"), x)
    curve = multiscale_entropy(
        signal.filtfilt(*signal.iirnotch(50, 30, 256), x)[20 * 256 : 40 * 256], 32
    )
    middle = found.query("channel == 'P4' and epoch == 1").iloc[0]
    assert list(found["onset"].unique()) == [0, 20, 40]
    assert middle["ci_gamma"] == pytest.approx(np.trapezoid(curve[:8]), rel=1e-6)
    assert middle["ci_alpha"] == pytest.approx(np.trapezoid(curve[19:32]), rel=1e-6)
