import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import movement
from builders import head, measure, same, write_edf
from iessflow import read_recording
from iessflow.eeg import filters
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.clip import open_clip
from iessflow.kernels import information
from iessflow.kernels.fluctuations import Fluctuations
from iessflow.kernels.phase_lag import phase_lag_indexes
from iessflow.measures.qeeg import POWER_BANDS, Qeeg, compute
from iessflow.measures.tasks import Share
from iessflow.settings import Eeg

NOISE = np.random.default_rng(0).normal(size=240_000)
BETA = signal.firls(31, [0, 11, 14, 30, 35, 100], [0, 0, 1, 1, 0, 0], fs=200)
DELTA = signal.firls(401, [0, 0.2, 1, 4, 6, 100], [0, 0, 1, 1, 0, 0], fs=200)


def dfa(*pieces, widest=4000):
    found = Fluctuations(200, widest)
    for piece in pieces:
        found.add(piece)
    return found.fit()


def plain_dfa(x, widest):
    profile, widths = np.cumsum(x - x.mean()), np.rint(np.geomspace(200, widest, 20)).astype(int)
    each = (np.lib.stride_tricks.sliding_window_view(profile, w + 1)[:: w // 2] for w in widths)
    medians = [np.median(signal.detrend(windows).std(axis=1)) for windows in each]
    return np.polyfit(np.log10(widths), np.log10(medians), 1)


def test_dfa_of_white_pink_and_brown_noise():
    pink = np.fft.irfft(np.fft.rfft(NOISE) / np.sqrt(np.arange(120_001).clip(1)))
    found = [dfa(x)[0] for x in (NOISE, pink, NOISE.cumsum())]
    assert found == pytest.approx([0.5, 1, 1.5], abs=0.03)
    # The mean square is a fifteenth of the width, and the median lies a little below that.
    assert 10 ** np.polyval(dfa(NOISE), 3) == pytest.approx((1000 / 15) ** 0.5, rel=0.12)


@given(st.sets(st.integers(1, 5999), max_size=8))
def test_dfa_in_pieces_is_that_of_the_whole(cuts):
    x = NOISE[:6000] + 5
    assert dfa(*np.split(x, sorted(cuts)), widest=600) == pytest.approx(plain_dfa(x, 600))


def test_entropies_of_noise_and_of_a_ramp():
    assert information.bits(information.pattern_counts(NOISE)) == pytest.approx(np.log2(24), 1e-3)
    assert information.bits(information.pattern_counts(np.arange(9.0))) == 0
    counts = information.bin_counts(NOISE, -5, 5, 351)
    assert information.bits(counts) == pytest.approx(np.log2(35 * (2 * np.pi * np.e) ** 0.5), 1e-3)


def test_sines_lag_by_one_or_not_at_all():
    angle = 2 * np.pi * 2 * np.arange(1600) / 200
    sines = np.array([np.sin(angle), np.sin(angle + 0.3), 3 * np.sin(angle)])
    assert phase_lag_indexes(sines, np.array([0])).tolist() == [[0, 1, 0]]


@pytest.mark.parametrize(("taps", "edges"), [(BETA, (11, 14, 30, 35)), (DELTA, (0.2, 1, 4, 6))])
def test_the_least_squares_filters_equal_scipys(taps, edges):
    found = filters.least_squares_band(2000, 200, len(taps), edges)
    assert found == pytest.approx(np.abs(np.fft.rfft(taps, 2000)) ** 2, abs=1e-6)


def measured(path, settings=None, share=None, **row):
    """Without the scan for artifacts."""
    clip = open_clip(str(path), {"eeg": Eeg().plain(), **row})
    tables = compute.measure(clip, settings or Qeeg(), share or Share(NINETEEN))[1]
    return {name: pd.concat(frames) for name, frames in tables.items()}


def test_a_sine_has_its_amplitude_power_and_edge(tmp_path):
    sine = 50 * np.sin(2 * np.pi * 10 * np.arange(8000) / 200)
    channels = {"Fp1": sine, "Fp2": -sine, "O1": sine, "O2": -sine}
    found = measured(write_edf(tmp_path / "a.edf", channels, 200))["qeeg"].iloc[0]
    expected = [100, np.log10(50**2 * 1000 / 4 / 200), 10]
    assert list(found[["amplitude", "power_alpha", "spectral_edge"]]) == pytest.approx(
        expected, 2e-3
    )


def plain(data, row):
    x = data[row]
    broad = signal.sosfiltfilt(signal.butter(4, (0.5, 55), "bandpass", fs=200, output="sos"), x)
    hertz, power = signal.welch(broad, 200, "boxcar", 1000, 0, detrend=False)
    below = np.cumsum(power * ((hertz >= 0.5) & (hertz <= 55)))
    beta = signal.filtfilt(BETA, 1, x)
    half = np.ptp(beta) / 349 / 2
    orders = np.argsort(np.lib.stride_tricks.sliding_window_view(beta, 4)) @ [1, 4, 16, 64]
    delta = signal.filtfilt(DELTA, 1, data)[:, : len(x) // 1600 * 1600].reshape(len(data), -1, 1600)
    phases = np.angle(signal.hilbert(delta))
    pli = np.delete(np.abs(np.sign(np.sin(phases - phases[row])).mean(-1)).mean(-1), row)
    return [
        np.median(np.ptp(broad.reshape(-1, 200), axis=1)),
        *(np.log10(power[5 * a : 5 * b].sum() / 2) for a, b in POWER_BANDS.values()),
        hertz[np.argmax(below >= 0.95 * below[-1])],
        stats.entropy(np.histogram(beta, 350, (beta.min() - half, beta.max() + half))[0], base=2),
        stats.entropy(np.bincount(orders), base=2),
        *plain_dfa(np.abs(signal.hilbert(beta)), len(x) / 10),
        pli.mean(),
        100 * np.mean(pli > 0.2),
    ]


def test_a_real_babys_values_equal_plain_scipy(shared, tmp_path):
    recording = read_recording(next(shared.glob("infants/sub-NORB00064/ses-1/eeg/*.edf")))
    channels = dict(zip(recording.channels, recording.data[:, :24_000], strict=True))
    data = read_recording(path := write_edf(tmp_path / "a.edf", channels, 200)).data
    found = measured(path)["qeeg"].set_index("channel")
    for name in ("Cz", "O1"):
        expected = plain(data - data.mean(axis=0), recording.channels.index(name))
        # The two pad the ends differently, which moves a median and DFA's intercept.
        assert found.loc[name, "amplitude"] == pytest.approx(expected[0], rel=0.01)
        assert list(found.loc[name])[1:] == pytest.approx(expected[1:], abs=0.005)


def test_a_long_clip_read_twice_in_blocks_gives_the_same(tmp_path, monkeypatch):
    path = write_edf(tmp_path / "a.edf", head(sfreq=200, seconds=130), 200)
    whole = measured(path)
    monkeypatch.setattr(compute, "_HELD_SECONDS", 0)
    monkeypatch.setattr(compute, "_BLOCK_SECONDS", 40)
    for name, table in measured(path).items():
        pd.testing.assert_frame_equal(table, whole[name], rtol=2e-3, atol=0.01)
    assert len(whole["qeeg_minutes"]) == 2 * 19


def test_dividing_the_jobs_changes_no_number(tmp_path):
    path = write_edf(tmp_path / "a.edf", head(seconds=70, bouts=1))
    clip = movement.scanned(path, exclude=True)
    assert clip.lost.shared

    def tables(shares):
        found = [compute.measure(clip, Qeeg(), share)[1] for share in shares]
        return {
            n: pd.concat(t[n][0] for t in found).sort_values("channel", kind="stable")
            for n in found[0]
        }

    whole = tables([Share(NINETEEN)])
    parts = tables(
        Share(c, n, 2) for c, n in itertools.product((NINETEEN[:7], NINETEEN[7:]), (0, 1))
    )
    for name, table in whole.items():
        np.testing.assert_array_equal(parts[name].to_numpy(), table.to_numpy())


def test_linked_ears_are_their_mean_and_a_file_without_them_says_so(tmp_path):
    channels, ears = head(), {"qeeg": {"reference": "ears"}}
    left, right = np.round(channels["T3"] / 2) * 0.2, np.round(channels["T4"] / 2) * 0.2
    both = write_edf(tmp_path / "a.edf", channels | {"A1": left, "A2": right})
    linked = {f"{name}-LE": x - (left + right) / 2 for name, x in channels.items()}
    found = measure(both, "qeeg", ears)
    same(found, measure(write_edf(tmp_path / "b.edf", linked), "qeeg", ears), rtol=1e-3)
    average = measure(both, "qeeg")
    same(found.loc["pli_delta"], average.loc["pli_delta"])
    assert abs(found.loc["amplitude", "value"] / average.loc["amplitude", "value"] - 1).max() > 0.1
    without = measure(write_edf(tmp_path / "c.edf", channels), "qeeg", ears)
    same(without.loc["pli_delta"], average.loc["pli_delta"])
    without = without.drop(["pli_delta", "connectivity"])
    assert without["value"].isna().all()
    assert without["note"].str.contains("linked ears need A1 and A2").all()
