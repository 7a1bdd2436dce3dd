import shutil
import struct
import tracemalloc

import edfio
import hdf5storage
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import head, measure, patch, quality, write_edf
from iessflow import read_recording
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.formats import find_recordings, recording_files
from iessflow.errors import InputError

DATA = np.array(list(head().values()))


def raw():
    return mne.io.RawArray(
        DATA * 1e-6, mne.create_info(list(NINETEEN), 256, "eeg"), verbose="error"
    )


def exported(suffix):
    def write(folder):
        raw().export(folder / f"a{suffix}", verbose="error")
        return folder / f"a{suffix}"

    return write


def fif(folder):
    raw().save(folder / "a.fif", verbose="error")
    return folder / "a.fif"


def bdf(folder):
    signals = [
        edfio.BdfSignal(x, 256, label=name, physical_dimension="uV") for name, x in head().items()
    ]
    edfio.Bdf(signals).write(folder / "a.bdf")
    return folder / "a.bdf"


def matlab73(folder):
    labels = np.array([(name,) for name in NINETEEN], [("labels", object)])
    eeg = {
        "data": "a.fdt",
        "nbchan": 19.0,
        "pnts": float(DATA.shape[1]),
        "trials": 1.0,
        "srate": 256.0,
        "xmin": 0.0,
        "chanlocs": labels,
        "event": np.empty(0),
    }
    hdf5storage.savemat(
        str(folder / "a.set"), {"EEG": eeg}, appendmat=False, store_python_metadata=False
    )
    DATA.T.astype("<f4").tofile(folder / "a.fdt")
    return folder / "a.set"


def persyst(folder):
    names = "".join(f"{name}-Ref={number}\n" for number, name in enumerate(NINETEEN, 1))
    (folder / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=256\nHeaderLength=0\nCalibration=0.1\nWaveformCount=19\nDataType=0\n"
        "[Patient]\nFirst=Secret\nMI=\nLast=Name\nSex=f\nHand=r\nID=1\nBirthDate=01/02/19\nTestDate=01/02/2020\nTestTime=10:00:00\n"
        f"[ChannelMap]\n{names}"
    )
    np.rint(DATA.T * 10).astype("<i2").tofile(folder / "a.dat")
    return folder / "a.lay"


def nicolet(folder):
    (folder / "a.head").write_text(
        "start_ts=2015-01-01"
        f" 12:00:00.000\nnum_samples={DATA.shape[1]}\nsample_freq=256\n"
        "conversion_factor=0.1\nnum_channels=19\n"
        f"elec_names=[{','.join(NINETEEN).upper()}]\npat_id=1\nadm_id=1\nrec_id=1\nduration_in_sec=26\nsample_bytes=2\n"
    )
    np.rint(DATA.T * 10).astype("<i2").tofile(folder / "a.data")
    return folder / "a.data"


def micromed(folder, segments=()):
    """Header type 4, with the fields that neo reads."""
    header = bytearray(8192)
    header[64:70] = b"Secret"
    struct.pack_into("6b", header, 128, 1, 1, 120, 10, 0, 0)
    struct.pack_into("<IHHHH", header, 138, len(header), 19, 38, 256, 2)
    header[175] = 4
    zones = [
        "ORDER",
        "LABCOD",
        "NOTE",
        "FLAGS",
        "TRONCA",
        "IMPED_B",
        "IMPED_E",
        "MONTAGE",
        "COMPRESS",
        "AVERAGE",
        "HISTORY",
        "DVIDEO",
        "EVENT A",
        "EVENT B",
        "TRIGGER",
    ]
    places = {"ORDER": 640, "LABCOD": 1024, "TRONCA": 4096, "NOTE": 5000}
    for number, zone in enumerate(zones):
        struct.pack_into(
            "<8sII", header, 176 + 16 * number, zone.ljust(8).encode(), places.get(zone, 7000), 132
        )
    struct.pack_into("<19H", header, 640, *range(19))
    for number, name in enumerate(NINETEEN):
        struct.pack_into(
            "<6s6s5ih8xH",
            header,
            1026 + 128 * number,
            name.encode(),
            b"G2",
            0,
            63999,
            32000,
            -3200,
            3200,
            0,
            1,
        )
    struct.pack_into(f"<{len(segments)}I", header, 4096, *segments)
    struct.pack_into("<I40s", header, 5000, 20 * 256, b"N2")
    (folder / "a.TRC").write_bytes(header + np.rint(DATA.T * 10 + 32000).astype("<u2").tobytes())
    return folder / "a.TRC"


WRITERS = {
    "EDF": lambda folder: write_edf(folder / "a.edf", head()),
    **{
        "BDF": bdf,
        "BrainVision": exported(".vhdr"),
        "EEGLAB": exported(".set"),
        "MATLAB 7.3": matlab73,
    },
    **{"FIF": fif, "Persyst": persyst, "Nicolet": nicolet, "Micromed": micromed},
}


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_microvolts(tmp_path, name, upper):
    (folder := tmp_path / "Kühn & Söhne 脳波").mkdir()
    path = WRITERS[name](folder)
    if upper:
        for file in folder.iterdir():
            file.rename(file.with_suffix(file.suffix.upper()))
        path = path.with_suffix(path.suffix.upper())
    recording = read_recording(path)
    assert (recording.channels, recording.sfreq, recording.duration) == (list(NINETEEN), 256, 26)
    np.testing.assert_allclose(recording.data, DATA, atol=0.01)
    assert set(recording_files(path)) == set(folder.iterdir())
    assert find_recordings(folder) == [path]
    assert "Secret" not in str(quality(path))


def test_micromeds_segments_and_notes_keep_their_true_times(tmp_path):
    recording = read_recording(micromed(tmp_path, (100 * 256, 0, 153 * 256, 13 * 256)))
    assert recording.stretches == [(0, 13), (53, 66)]
    assert recording.source.annotations == [(60, 0, "N2")]
    np.testing.assert_allclose(recording.data[:, 53 * 256 :], DATA[:, 13 * 256 :], atol=0.01)


def test_a_missing_companion_and_an_unknown_format_get_advice(tmp_path):
    nicolet(tmp_path).with_suffix(".head").unlink()
    with pytest.raises(InputError, match=r"needs its \.head file"):
        read_recording(tmp_path / "a.data")
    matlab73(tmp_path).with_suffix(".fdt").unlink()
    for name in ("b.e", "c.eeg", "d.trc", "e.fif"):
        (tmp_path / name).write_bytes(b"something else" * 100)
    for name in ("a.set", "b.e", "c.eeg", "d.trc", "e.fif"):
        with pytest.raises(InputError, match="Export it as EDF"):
            quality(tmp_path / name)


def test_latin_1_annotations_an_unknown_count_and_a_cut_record(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", head(), annotations=[edfio.EdfAnnotation(2, 10, "Schlaf ??")]
    )
    patch(path, b"Schlaf ??", "Schlaf äö".encode("latin-1"))
    assert quality(path, annotation="Schlaf äö")["stretches"] == [(2, 12)]
    content = path.read_bytes()
    for count, cut, seconds in ((b"-1", 0, 26), (b"-1", 100, 25), (b"26", 100, 25)):
        path.write_bytes((content[:236] + count.ljust(8) + content[244:])[: len(content) - cut])
        recording = read_recording(path)
        np.testing.assert_allclose(recording.data, DATA[:, : seconds * 256], atol=1e-6)
        assert ("cut short" in str(recording.notes)) == bool(cut)


@pytest.mark.parametrize(
    ("at", "field", "reason"),
    [
        (236, b"99999999", "claims 99999999 records, but it holds 26"),
        (252, b"9999", "claims 9999 channels"),
        (244, b"99999999", "the limit is 14 days"),
        (244, b"0       ", "no valid record length"),
        (256 + 19 * 216, b"99999999", "less data than its header claims"),
        (0, b"<html>  ", "does not begin as an EDF"),
    ],
)
def test_an_absurd_header_is_refused_in_little_memory(tmp_path, at, field, reason):
    content = bytearray(write_edf(tmp_path / "a.edf", head()).read_bytes())
    content[at : at + len(field)] = field
    (tmp_path / "a.edf").write_bytes(content)
    tracemalloc.start()
    with pytest.raises(InputError, match=reason):
        read_recording(tmp_path / "a.edf")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    channels = {name: x[:1024] for name, x in list(head().items())[:5]}
    return write_edf(
        tmp_path_factory.mktemp("small") / "a.edf",
        channels,
        annotations=[edfio.EdfAnnotation(1, 1, "x")],
    )


@given(
    st.integers(21, 7 * 32 - 1),
    st.sampled_from(
        [b"", b"0", b"-1", b"1e99", b"1e-99", b"nan", b"inf", b"\xff\xfe", b"3", b"0.001"]
    ),
)
def test_a_damaged_header_gives_a_record_or_a_message(small, slot, field):
    content = bytearray(small.read_bytes())
    at = 8 * slot + (4 if 29 <= slot < 32 else 0)
    content[at : at + 8] = field.ljust(8)
    (damaged := small.with_name("damaged.edf")).write_bytes(content)
    try:
        outcome = quality(damaged)["format"]
    except InputError as error:
        outcome = "EDF" if "damaged.edf" in str(error) else str(error)
    assert outcome == "EDF"


def test_a_clip_reads_only_its_part_of_the_file(tmp_path, monkeypatch):
    from iessflow.eeg.formats.edf import Edf

    path, seen, read = write_edf(tmp_path / "a.edf", head(seconds=70)), [], Edf.read
    monkeypatch.setattr(
        Edf,
        "read",
        lambda self, i, first, last: seen.extend([first, last]) or read(self, i, first, last),
    )
    measure(path, "mse", start=30, duration=13)
    assert (min(seen), max(seen)) == (30 * 256, 43 * 256)


def test_real_edf_and_bdf_files_equal_mnes_reading(shared):
    files = [
        f
        for f in sorted(shared.rglob("*"))
        if f.suffix.lower() in (".edf", ".bdf") and "Subject0" not in f.name
    ]
    compared = 0
    for file in files:
        recording = read_recording(file)
        if recording.scalp:
            theirs = mne.io.read_raw(file, verbose="error").get_data(
                [lead.index for lead in recording.scalp]
            )
            np.testing.assert_allclose(recording.data, theirs * 1e6, atol=1e-6)
            compared += 1
    assert compared >= 9


def test_nihon_kohdens_file_equals_its_edf_export(shared, tmp_path):
    for file in (shared / "formats").glob("MB0400FU.*"):
        shutil.copy(file, tmp_path / file.name.lower())
    export = read_recording(shared / "formats" / "MB0400FU.EDF")
    for path in (shared / "formats" / "MB0400FU.EEG", tmp_path / "mb0400fu.eeg"):
        native = read_recording(path)
        assert (native.channels, native.stretches) == (export.channels, [(0, 29)])
        np.testing.assert_allclose(native.data, export.data, atol=0.1)
        assert len(recording_files(path)) == 4


def test_every_real_format_gives_values_or_reasons(shared):
    files, with_values = find_recordings(shared / "formats"), set()
    assert len(files) == 11
    for file in files:
        for family in ("mse", "pac", "hfo", "bmse"):
            rows = measure(file, family)
            assert (rows["value"].notna() | (rows["note"].str.len() > 10)).all()
            assert not rows["note"].str.contains("no epoch gave").any()
            with_values |= {file.name} if rows["value"].notna().any() else set()
    assert with_values == {
        "MB0400FU.EDF",
        "MB0400FU.EEG",
        "test_edf_overlapping_annotations.edf",
        "test_edf_stim_channel.edf",
    }
