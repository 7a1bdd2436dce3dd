"""Units, rates, bad channels and breaks: the clean file's values, or a reason."""

import edfio
import mne
import numpy as np
import pytest

from builders import head, measure, patch, quality, same, signal, write_edf
from iessflow import read_recording
from iessflow.errors import InputError


def write_fif(path, channels, annotations=None):
    raw = mne.io.RawArray(
        np.array(list(channels.values())) * 1e-6,
        mne.create_info(list(channels), 256, "eeg"),
        verbose="error",
    )
    raw.set_annotations(annotations)
    raw.save(path, fmt="double", verbose="error")
    return path


@pytest.mark.parametrize(
    ("unit", "per_microvolt"),
    [
        (b"uV", 1),
        (b"UV", 1),
        (b"uv", 1),
        (b"\xb5V", 1),
        ("µV".encode(), 1),
        ("μV".encode(), 1),
        (b"microV", 1),
        (b"", 1),
        (b"mV", 1e-3),
        (b"V", 1e-6),
        (b"nV", 1e3),
    ],
)
def test_every_unit_is_read_as_microvolts(tmp_path, unit, per_microvolt):
    x = head()["C3"]
    stored = edfio.EdfSignal(x * per_microvolt, 256, label="C3", physical_dimension="????????")
    path = patch(write_edf(tmp_path / "a.edf", {"C3": stored}), b"????????", unit.ljust(8))
    np.testing.assert_allclose(read_recording(path).data[0], x, atol=0.02)


def test_an_empty_unit_is_noted_and_can_be_set_and_another_unit_is_refused(tmp_path):
    channels = {name: signal(name, x, unit="", per_microvolt=1e-3) for name, x in head().items()}
    channels["O1"] = signal("O1", head()["O1"], unit="bpm")
    path = write_edf(tmp_path / "a.edf", channels)
    assert "unit is wrong" in measure(path).loc["pac_mi", "all"].note
    record = quality(path, {"eeg": {"unit": "mV"}})
    assert record["bad_channels"] == {"O1": "its unit 'bpm' is not a voltage"}
    assert "mV is assumed" in record["notes"][0]


def test_an_absurd_amplitude_in_all_channels_gives_no_value(tmp_path):
    rows = measure(
        write_edf(tmp_path / "a.edf", {n: signal(n, x, unit="mV") for n, x in head().items()})
    )
    assert rows["value"].isna().all()
    assert "which no EEG has" in rows.loc["pac_mvl", "all"].note


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda x: 0 * x + 12, "flat"),
        (lambda x: 1000 * x, "no EEG has"),
        (lambda x: x / 1000, "unit is wrong"),
        (lambda x: np.clip(x, *np.percentile(x, [5, 95])), "clipped"),
        (lambda x: x * np.nan, "NaN"),
        (lambda x: np.where(np.arange(len(x)) > 2000, np.nan, x), "NaN"),
        (lambda x: np.where(np.arange(len(x)) > 2000, 0, x), "marked bad in 74% of the time"),
    ],
)
def test_a_bad_channel_is_left_out_as_if_it_were_missing(tmp_path, spoil, reason):
    channels = head()
    without = measure(
        write_fif(tmp_path / "a_eeg.fif", {n: x for n, x in channels.items() if n != "T4"})
    )
    found = measure(write_fif(tmp_path / "b_eeg.fif", channels | {"T4": spoil(channels["T4"])}))
    same(found, without)
    assert without.loc["pac_mi", "T4"].note == "T4 is not in the file"
    assert reason in found.loc["pac_mi", "T4"].note
    assert "18 of 19 channels" in found.loc["pac_mi", "all"].note


def test_the_sheets_bad_channels_are_left_out(tmp_path):
    channels = head()
    without = write_edf(
        tmp_path / "a.edf", {n: x for n, x in channels.items() if n not in ("T4", "O1")}
    )
    same(measure(write_edf(tmp_path / "b.edf", channels), bad_channels="O1,T4"), measure(without))


def test_a_pair_in_bad_channels_is_left_out_alone(tmp_path):
    rows = measure(write_edf(tmp_path / "a.edf", head(sfreq=500), 500), "hfo", bad_channels="T3-F7")
    assert list(rows.loc["ripple_rate"].query("value != value").index) == ["F7-T3"]


def test_a_flat_electrode_is_the_reference_where_the_settings_say(tmp_path):
    channels = head()
    path = write_edf(tmp_path / "a.edf", {name: x - channels["C3"] for name, x in channels.items()})
    assert list(quality(path)["bad_channels"]) == ["C3"]
    same(
        measure(path, settings={"eeg": {"reference": "C3"}}),
        measure(write_edf(tmp_path / "b.edf", channels)),
        1e-6,
    )


def test_a_fast_ecg_does_not_make_the_eeg_fit_for_hfos(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", head() | {"ECG": signal("ECG", head(sfreq=1024)["Cz"], 1024)}
    )
    assert read_recording(path).sfreq == 256
    assert measure(path, "hfo")["note"].str.contains("256 Hz is too low").all()
    same(measure(path), measure(write_edf(tmp_path / "b.edf", head())))


@pytest.mark.parametrize("rates", [[199.9], [512], [256, 512]])
def test_odd_and_mixed_rates_give_the_values_of_a_usual_one(tmp_path, rates):
    def at(sfreq, name):
        rng = np.random.default_rng(sum(name.encode()) * ord(name[-1]))
        t = np.arange(round(30 * sfreq))[:, None] / sfreq
        hertz = rng.uniform(1, 65, 150)
        return signal(
            name,
            np.sum(
                30 / hertz**0.7 * np.sin(2 * np.pi * hertz * t + rng.uniform(0, 7, 150)), axis=1
            ),
            sfreq,
        )

    settings = {"line_frequency": 50}
    usual = write_edf(tmp_path / "a.edf", {name: at(400, name) for name in head()})
    odd = write_edf(
        tmp_path / "b.edf", {name: at(rates[i % len(rates)], name) for i, name in enumerate(head())}
    )
    for family, name in (("pac", "pac_mvl"), ("mse", "ci_gamma")):
        same(
            measure(odd, family, settings).loc[name],
            measure(usual, family, settings).loc[name],
            rtol=0.03,
        )


def discontinuous(path, channels, gap):
    """26 records of a second, of which the last 13 come `gap` seconds late."""
    patch(
        write_edf(path, channels, annotations=[edfio.EdfAnnotation(1, None, "a note")]),
        b"EDF+C",
        b"EDF+D",
    )
    for record in range(25, 12, -1):
        patch(path, f"+{record}\x14\x14".encode(), f"+{record + gap}\x14\x14".encode())
    return path


def test_an_edf_d_without_a_gap_is_ordinary(tmp_path):
    same(
        measure(discontinuous(tmp_path / "a.edf", head(), 0)),
        measure(write_edf(tmp_path / "b.edf", head())),
    )


def two_pieces(between=0):
    """Pieces of 13 s with a step between them, which any filter across would ring on."""
    return {
        n: np.r_[x[:3328], np.zeros(256 * between), x[3328:] + 70 * i]
        for i, (n, x) in enumerate(head().items())
    }


def with_junk(channels):
    return {n: np.r_[x[:3328], 3 * head(seed=5)[n][:1024], x[-3328:]] for n, x in channels.items()}


@pytest.mark.parametrize(
    ("write", "resumes"),
    [
        (lambda p: discontinuous(p / "a.edf", two_pieces(), 40), 53),
        (lambda p: write_edf(p / "a.edf", two_pieces(4)), 17),
        (
            lambda p: write_edf(
                p / "a.edf",
                with_junk(two_pieces()),
                annotations=[edfio.EdfAnnotation(13, 4, "BAD_movement")],
            ),
            17,
        ),
        (
            lambda p: write_edf(
                p / "a.edf", two_pieces(), annotations=[edfio.EdfAnnotation(13, None, "boundary")]
            ),
            13,
        ),
        (
            lambda p: write_fif(
                p / "a_eeg.fif", two_pieces(), mne.Annotations([13], [0], ["EDGE boundary"])
            ),
            13,
        ),
        (
            lambda p: write_fif(
                p / "a_eeg.fif",
                {
                    n: np.r_[x[:3328], np.full(512, np.nan), x[3328:]]
                    for n, x in two_pieces().items()
                },
            ),
            15,
        ),
    ],
    ids=["EDF+D", "zeros", "BAD", "boundary", "FIF boundary", "NaN"],
)
def test_no_epoch_or_filter_crosses_a_break_and_times_stay_true(tmp_path, write, resumes):
    path, settings = write(tmp_path), {"line_frequency": 50}
    second = write_edf(tmp_path / "second.edf", {name: x[3328:] for name, x in head().items()})
    assert np.ravel(quality(path)["stretches"]) == pytest.approx([0, 13, resumes, resumes + 13])
    for family, feature, column in (("pac", "pac", "mvl"), ("bmse", "bmse_surfaces", "entropy")):
        after = measure(path, family, settings, feature).query("onset >= 12.5")
        alone = measure(second, family, settings, feature)
        np.testing.assert_allclose(after["onset"], alone["onset"] + resumes)
        np.testing.assert_allclose(after[column], alone[column], rtol=1e-6)


def test_data_has_nan_in_a_gap(tmp_path):
    data = read_recording(discontinuous(tmp_path / "a.edf", head(), 40)).data
    assert np.isnan(data[:, 3328 : 53 * 256]).all()
    np.testing.assert_allclose(data[0, 53 * 256 :], head()["Fp1"][3328:], atol=1e-6)


def test_a_clip_equals_a_file_of_just_that_part(tmp_path):
    marks = [
        edfio.EdfAnnotation(0, 5, "Sleep stage W"),
        edfio.EdfAnnotation(5, 8, "Sleep stage N2"),
        edfio.EdfAnnotation(13, 8, "Sleep stage N2"),
    ]
    instants = [
        edfio.EdfAnnotation(5, None, "N2"),
        edfio.EdfAnnotation(9, None, "nurse"),
        edfio.EdfAnnotation(21, None, "REM"),
    ]
    whole = write_edf(tmp_path / "a.edf", head(), annotations=marks)
    part = measure(
        write_edf(tmp_path / "b.edf", {name: x[5 * 256 : 21 * 256] for name, x in head().items()})
    )
    same(measure(whole, start=5, duration=16), part)
    same(measure(whole, annotation="sleep stage n2"), part)
    same(
        measure(write_edf(tmp_path / "c.edf", head(), annotations=instants), annotation="N2"), part
    )
    assert quality(whole, annotation="Sleep stage N2", duration=10)["stretches"] == [(5, 15)]
    with pytest.raises(InputError, match=r"no annotation 'N3'.*Sleep stage N2"):
        quality(whole, annotation="N3")


def test_a_clip_outside_the_file_or_shorter_than_an_epoch_is_reported(tmp_path):
    path = write_edf(tmp_path / "a.edf", head())
    with pytest.raises(InputError, match="starts at 30 s, outside the file, which ends at 26 s"):
        quality(path, start=30)
    assert (
        "runs outside the file" in measure(path, start=10, duration=600).loc["pac_mi", "all"].note
    )
    short = measure(path, "mse", {"mse": {}})
    assert short["value"].isna().all()
    assert set(short["note"]) == {
        "the clip (26 s) is shorter than one epoch (mse.epoch_seconds: 600)"
    }


@pytest.mark.parametrize(
    "stages", [("Sleep_stage_N2", "Sleep_stage_W"), ("S2", "Patient awake"), ("NREM2", "Stage1")]
)
def test_a_stage_mark_ends_at_the_next_in_any_spelling(tmp_path, stages):
    marks = [
        edfio.EdfAnnotation(onset, None, text) for onset, text in zip((3, 11), stages, strict=True)
    ]
    path = write_edf(tmp_path / "a.edf", head(), annotations=marks)
    assert quality(path, annotation=stages[0])["stretches"] == [(3, 11)]
    assert "to the end of the file" in quality(path, annotation=stages[1])["notes"][0]


def test_a_sliver_after_a_bad_annotation_is_dropped(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", head(), annotations=[edfio.EdfAnnotation(20, 5.999, "BAD")]
    )
    assert quality(path)["stretches"] == [(0, 20)]


def test_a_dead_cz_is_no_reference_if_the_labels_name_another_and_a_bad_reference_is_left_out(
    tmp_path,
):
    channels = head()
    without = measure(
        write_edf(tmp_path / "a.edf", {n: x for n, x in channels.items() if n != "Cz"})
    )
    same(
        measure(
            write_edf(tmp_path / "b.edf", {f"{n}-A1": x * (n != "Cz") for n, x in channels.items()})
        ),
        without,
    )
    against_cz = {f"{n}-Cz": x - channels["Cz"] for n, x in channels.items() if n != "Cz"}
    same(measure(write_edf(tmp_path / "c.edf", against_cz), bad_channels="Cz"), without, 1e-6)
