"""Files as hospitals' systems write them."""

import itertools
import re
import struct

import edfio
import mne
import numpy as np
import pytest
from test_formats import DATA, exported, nicolet, persyst, raw

from builders import head, patch, write_edf
from iessflow import read_recording
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.formats import cutoffs, recording_files, text
from iessflow.eeg.source import microvolts_per
from iessflow.errors import InputError

HEADER = 20 * 256


def is_plain(recording, seconds=26):
    assert recording.channels == list(NINETEEN)
    data = recording.data
    np.testing.assert_allclose(data[:, ~np.isnan(data[0])], DATA[:, : seconds * 256], atol=0.1)


def edit(path, old, new):
    content, count = re.subn(old, lambda _: new, path.read_bytes())
    assert count
    path.write_bytes(content)
    return path


def bad_spans(recording):
    return {lead.name: found for lead, found in recording.bad_spans.items()}


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        *((words, "gbk") for words in ("睡眠", "癫痫发作", "N2期", "REM期", "哭", "發作", "μV")),
        *((words, "cp932") for words in ("睡眠", "けいれん", "覚醒", "N2期", "スパズム", "μV")),
        *((words, "cp1252") for words in ("Schlaf äö", "Größe", "détérioration", "l’enfant", "µV")),
        *((words, "cp1252") for words in ("d’éveil", "CALIBRAÇÃO", "sueño", "Müde", "Übergang")),
    ],
)
def test_the_code_page_is_told_from_the_text(words, encoding):
    assert text.decode(words.encode(encoding)) == text.decode(words.encode()) == words


@pytest.mark.parametrize(
    "unit", [b"\xb5V", b"\x83\xcaV", b"\xa6\xccV", b"\xe6V", b"?V", b"uV\0junk", b"[uV]", b" UV"]
)
def test_microvolts_in_any_code_page(unit):
    assert microvolts_per(text.field(unit)) == 1


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("HP:0.5Hz LP:70Hz N:50Hz", (0.5, 70)),
        ("HP:DC; LP: 1 kHz", (0, 1000)),
        ("HPF 0,5 LPF 70", (0.5, 70)),
        ("HP:0.5HzLP:70Hz", (0.5, 70)),
        ("LFF=1 HFF=35", (1, 35)),
        ("Low-pass filter: 30 Hz, high-pass 1 Hz", (1, 30)),
        ("LowCut 0.3 HighCut 70", (0.3, 70)),
        ("TC 0.1 LP:70 LP:30", (1.5915, 30)),
        ("HP:0.1s", (1.5915, None)),
        ("0.5-70Hz", (0.5, 70)),
        ("HP:70Hz LP:0.5Hz", (0.5, 70)),
        ("HP:-1.000 Hz LP:-2.0 Hz N:0.0", (None, None)),
        ("HP:0Hz LP:0Hz", (None, None)),
        ("LP: 12 dB", (None, None)),
        ("Notch 48-52 Hz", (None, None)),
        ("LP:off N:50", (None, None)),
    ],
)
def test_filters_as_headers_word_them(words, expected):
    assert tuple(cutoffs.in_header(words)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("records", [b"26", b"-1", b"", b"\0" * 8, b"26\0junk"])
@pytest.mark.parametrize(
    ("stated", "padding"),
    [
        *((HEADER + 256, fill * 256) for fill in (b" ", b"\0", b"x")),
        *((size, b"") for size in (HEADER + 256, HEADER - 256, 0, "")),
        (HEADER, b" " * 256),
    ],
    ids=lambda value: str(value)[:8],
)
def test_an_edf_headers_size_and_count_may_be_wrong_or_blank(tmp_path, stated, padding, records):
    content = bytearray(write_edf(path := tmp_path / "a.edf", head()).read_bytes())
    content[184:244] = str(stated).encode().ljust(8) + b"\0" * 44 + records.ljust(8)
    path.write_bytes(content[:HEADER] + padding + content[HEADER:])
    is_plain(read_recording(path))


def test_an_edf_may_lack_a_tenth(tmp_path):
    content = write_edf(path := tmp_path / "a.edf", head()).read_bytes()
    path.write_bytes(content[: HEADER + 24 * 19 * 512 + 100])
    is_plain(recording := read_recording(path), 24)
    assert recording.notes == ["the file is cut short: it holds 24 of 26 records"]
    path.write_bytes(content[: HEADER + 23 * 19 * 512])
    with pytest.raises(InputError, match="claims 26 records, but it holds 23"):
        read_recording(path)


def timed(folder, kind, onset_of):
    """An EDF+ file whose records state these onsets."""
    path = write_edf(folder / "a.edf", head(), annotations=[edfio.EdfAnnotation(0, 0, "x" * 20)])
    content = bytearray(patch(path, b"EDF+C", kind).read_bytes())
    size = (len(content) - 21 * 256) // 26
    for record in range(26):
        at, room = 21 * 256 + record * size + 19 * 512, size - 19 * 512
        content[at : at + room] = f"+{onset_of(record):.4f}\x14\x14".encode().ljust(room, b"\0")
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("kind", [b"EDF+C", b"EDF+D", b"     "])
@pytest.mark.parametrize(
    ("onset_of", "stretches"),
    [
        (lambda r: r + 100 * (r >= 13), [(0, 13), (113, 126)]),
        (lambda r: r + 0.01 * (r >= 13), [(0, 13), (13.01, 26.01)]),
        (lambda r: r + 0.02 * (r == 13), [(0, 26)]),
        (lambda r: r + 0.001 * (r == 25), [(0, 26)]),
        (lambda r: r + 0.004 * (r % 2) + 5 * (r >= 14), [(0, 14), (19, 31)]),
    ],
)
def test_gaps_count_and_jitter_does_not(tmp_path, kind, onset_of, stretches):
    np.testing.assert_allclose(read_recording(timed(tmp_path, kind, onset_of)).stretches, stretches)


def test_senseless_record_times_refuse_only_a_discontinuous_file(tmp_path):
    assert read_recording(timed(tmp_path, b"EDF+C", lambda _: 0)).stretches == [(0, 26)]
    joined = read_recording(timed(tmp_path, b"EDF+C", lambda r: r % 13))
    assert joined.stretches == [(0, 13), (13, 26)]
    with pytest.raises(InputError, match="overlap"):
        read_recording(timed(tmp_path, b"EDF+D", lambda _: 0))


def test_edf_marks_on_one_channel_remarks_and_calibration(tmp_path):
    marks = [(0, 3, "Calibration"), (5, 4, "BAD_pop@@T7"), (8, 4, "BAD@@T3"), (9, 2, "bad cough")]
    marks += [(14, 1, "BAD@@ECG"), (15, 1, "spike@@O1"), (20, 1, "BAD@@what")]
    annotations = [edfio.EdfAnnotation(*mark) for mark in marks]
    channels = head() | {"ECG": DATA[0]}
    recording = read_recording(write_edf(tmp_path / "a.edf", channels, annotations=annotations))
    assert (recording.stretches, bad_spans(recording)) == ([(3, 20), (21, 26)], {"T3": [(5, 12)]})
    assert "3 s marked as calibration" in recording.notes[0]


def test_a_mark_on_an_electrode_holds_for_its_pairs(tmp_path):
    channels = dict(zip(("Fp1-F7", "F7-T3", "T3-T5"), DATA, strict=False))
    marks = [edfio.EdfAnnotation(1, 1, "BAD@@F7"), edfio.EdfAnnotation(5, 1, "BAD@@F7-T3")]
    recording = read_recording(write_edf(tmp_path / "a.edf", channels, annotations=marks))
    assert bad_spans(recording) == {"Fp1-F7": [(1, 2)], "F7-T3": [(1, 2), (5, 6)]}


def test_mnes_marks_on_one_channel(tmp_path):
    marks = mne.Annotations([2, 9], [3, 1], ["BAD_pop", "BAD"], ch_names=[["O1", "O2"], []])
    raw().set_annotations(marks).save(tmp_path / "a.fif", verbose="error")
    recording = read_recording(tmp_path / "a.fif")
    assert recording.stretches == [(0, 9), (10, 26)]
    assert bad_spans(recording) == {"O1": [(2, 5)], "O2": [(2, 5)]}


def test_an_epoched_eeglab_file_is_named_as_such(tmp_path):
    epochs = mne.make_fixed_length_epochs(raw(), 2, preload=True, verbose="error")
    epochs.export(tmp_path / "a.set", verbose="error")
    with pytest.raises(InputError, match="epoched EEGLAB"):
        read_recording(tmp_path / "a.set")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rb"BirthDate=.*", b"BirthDate="),
        (rb"BirthDate=.*\n", b""),
        (rb"TestDate=.*\nTestTime=.*", b"TestDate=2020-31-12\nTestTime=10:00:00.5"),
        (rb"First=Secret", "First=山田".encode("cp932")),
        (rb"File=a.dat", rb"File=C:\Exports\A.DAT"),
        (rb"File=a.dat", b"File=before renaming.dat"),
        (rb"\n", b"\r\n"),
    ],
)
def test_persysts_dates_and_paths_do_not_matter(tmp_path, old, new):
    is_plain(read_recording(edit(persyst(tmp_path), old, new)))


@pytest.mark.parametrize(
    ("times", "stretches"),
    [
        ("0=36000.000\n2560=36010.004\n3328=36613.004", [(0, 13), (613, 626)]),
        ("0=86395.0\n2560=5.0\n3328=608.0", [(0, 13), (613, 626)]),
        ("0=86000\n3328=213\n999999=9", [(0, 13), (613, 626)]),
        ("0=86395.5\n2560=86405.5", [(0, 26)]),
        ("0=10000\n3328=6413", [(0, 13), (13, 26)]),
    ],
)
def test_persysts_pauses(tmp_path, times, stretches):
    with (path := persyst(tmp_path)).open("a") as file:
        file.write(f"[SampleTimes]\n{times}\n[Comments]\n20.0,2.0,0,65536,N2, quiet\n")
    is_plain(recording := read_recording(path))
    assert recording.stretches == stretches
    assert recording.source.annotations == [(stretches[-1][1] - 6, 2, "N2, quiet")]


def test_nicolets_date_does_not_matter(tmp_path):
    edit(nicolet(tmp_path).with_suffix(".head"), rb"start_ts=.*", b"start_ts=")
    is_plain(read_recording(tmp_path / "a.data"))


def test_renamed_brainvision_files_and_their_markers(tmp_path):
    exported(".vhdr")(tmp_path)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("b"))
        file.write_text("another recording that has the old name now")
    (tmp_path / "b.vmrk").write_bytes(
        "[Marker Infos]\nMk1=New Segment,,1,1,0,00001399000000000000\nMk2=New Segment,,2561,1,0,\n"
        "Mk3=Bad Interval,,257,512,2\nMk4=Bad Interval,,5121,256,0\nMk5=Comment,bad cough,9,1,0\n"
        "Mk6=Comment,睡眠,1,1,0".encode("gbk")
    )
    is_plain(recording := read_recording(tmp_path / "b.vhdr"))
    assert recording.stretches == [(0, 10), (10, 20), (21, 26)]
    assert bad_spans(recording) == {"Fp2": [(1, 3)]}
    assert recording.source.annotations[-1].text == "Comment/睡眠"
    assert {file.stem for file in recording_files(tmp_path / "b.eeg")} == {"b"}
    (tmp_path / "b.vmrk").unlink(), (tmp_path / "a.vmrk").unlink()
    assert ".vmrk file is missing" in read_recording(tmp_path / "b.vhdr").notes[0]


@pytest.mark.parametrize(
    ("layout", "content"),
    [
        ("[Binary Infos]\nBinaryFormat=INT_16", np.rint(DATA.T * 10).astype("<i2").tobytes()),
        (
            "DataOrientation=VECTORIZED\n[Binary Infos]\nBinaryFormat=INT_32",
            np.rint(DATA * 10).astype("<i4").tobytes(),
        ),
        (
            "DataFormat=ASCII\n[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1",
            "\n".join(
                ["names", *(" ".join(f"{v:.0f},0" for v in x) for x in DATA.T * 10)]
            ).encode(),
        ),
    ],
    ids=["multiplexed", "vectorized", "text"],
)
def test_brainvisions_layouts_and_filters(tmp_path, layout, content):
    numbered = list(enumerate(NINETEEN, 1))
    (tmp_path / "a.vhdr").write_text(
        "[Common Infos]\nDataFile=D:\\EEG\\other.eeg\nNumberOfChannels=19\n"
        f"SamplingInterval=3906.25\n{layout}\n[Channel Infos]\n"
        + "".join(f"Ch{n}={name},,0.1\n" for n, name in numbered)
        + "[Comment]\n#  Name  Phys. Chn.  Resolution / Unit  Low Cutoff [s]  High Cutoff [Hz]\n"
        + "".join(f"{n}  {name}  {n}  0.1 uV  DC  70  Off\n" for n, name in numbered)
    )
    (tmp_path / "other.eeg").write_bytes(content)
    is_plain(recording := read_recording(tmp_path / "a.vhdr"))
    assert {(lead.highpass, lead.lowpass) for lead in recording.leads} == {(0, 70)}
    (_, x), *_ = recording.read(recording.leads[3:4], (5, 7))
    np.testing.assert_allclose(x, DATA[3, 5 * 256 : 7 * 256], atol=0.01)


def nihon_kohden(folder, device=b"EEG-1100C V01.00", edges=(0, 9, 26)):
    content = bytearray(0x17FE)
    content[:16] = content[0x81:0x91] = device
    struct.pack_into("<BI", content, 0x91, 1, 0x400)
    content[0x411] = len(edges) - 1
    for block, (start, stop) in enumerate(itertools.pairwise(edges)):
        struct.pack_into("<I", content, 0x412 + 20 * block, len(content))
        content += struct.pack("<B25xHI6xB", 1, 0xC000 | 256, 10 * (stop - start), 19)
        content += b"".join(struct.pack("B9x", code) for code in range(19))
        samples = np.vstack([DATA, DATA[0]])[:, start * 256 : stop * 256]
        content += np.rint(samples.T / 3200 * 32768 + 32768).astype("<u2").tobytes()
    (folder / "a.EEG").write_bytes(content)
    names = "".join(f"{code:04}={name}\n" for code, name in enumerate(NINETEEN))
    (folder / "a.21E").write_bytes(f"[ELECTRODE]\n{names}\n0030=心電図\n".encode("cp932"))
    return folder / "a.EEG"


def test_nihon_kohdens_blocks_dates_and_remarks(tmp_path):
    path, log = nihon_kohden(tmp_path), bytearray(0x400)
    struct.pack_into("<BI", log, 0x91, 1, 0x400)
    log += struct.pack("18xBx20s25s", 1, "睡眠".encode("cp932"), b"000012")
    path.with_suffix(".LOG").write_bytes(log)
    path.with_suffix(".PNT").write_bytes(b"EEG-1100C V01.00".ljust(256, b"\0"))
    is_plain(recording := read_recording(path))
    assert recording.stretches == [(0, 9), (9, 26)]
    assert recording.source.annotations == [(12, 0, "睡眠")]
    path.write_bytes(path.read_bytes()[: -256 * 40])
    is_plain(recording := read_recording(path), 25)
    assert "cut short" in recording.notes[0]


def test_the_eeg_1200a_layout_is_refused_by_name(tmp_path):
    content = bytearray(nihon_kohden(tmp_path, b"EEG-1200A V01.00", (0, 1)).read_bytes())
    struct.pack_into("<I", content, 0x3EE, len(content))
    (tmp_path / "a.EEG").write_bytes(content)
    with pytest.raises(InputError, match=r"EEG-1200A layout.*Export it as EDF"):
        read_recording(tmp_path / "a.EEG")


def test_real_vendors_files_equal_mnes_reading(shared):
    for name, read in {
        "MB0400FU.EEG": mne.io.read_raw_nihon,
        "test_old_layout_latin1_software_filter.vhdr": mne.io.read_raw_brainvision,
        "test_nicolet_raw.data": lambda path, **options: mne.io.read_raw_nicolet(
            path, "eeg", **options
        ),
    }.items():
        ours, theirs = (
            read_recording(path := shared / "formats" / name),
            read(path, verbose="error"),
        )
        expected = theirs.get_data([lead.index for lead in ours.scalp]) * 1e6
        np.testing.assert_allclose(ours.data, expected, rtol=1e-6, atol=1e-6)
        marks = {(round(a.onset, 4), a.text) for a in ours.source.annotations}
        assert marks >= {(round(a["onset"], 4), a["description"]) for a in theirs.annotations}
        assert (ours.scalp[0].lowpass or ours.sfreq / 2) == theirs.info["lowpass"]
        assert (ours.scalp[0].highpass or 0) == pytest.approx(theirs.info["highpass"])


def test_the_shared_odd_files(shared):
    folder = shared.parent / "tricky"
    plain = read_recording(folder / "plain.edf")
    whole = ("padded_header.edf", "cut_short.edf", "pol_labels.edf", "one_channel_bad.edf")
    sidecars = "bids/sub-01/ses-pre/eeg/sub-01_ses-pre_task-sleep_eeg.edf"
    expected = dict.fromkeys((*whole, "persyst_winpath.lay", "persyst_nobirth.lay"), ((0, 72),)) | {
        "continuous_with_gap.edf": ((0, 36), (136, 172)),
        "bv_renamed.vhdr": ((0, 36), (36, 72)),
        "persyst_gap.lay": ((0, 33), (633, 672)),
        sidecars: ((0, 33), (33, 48), (60, 72)),
        "jittered_onsets.edf": ((0, 72),),
        "calibration.edf": ((30, 102),),
        "nk_join18.EEG": ((0, 18), (18, 90)),
    }
    found = {name: read_recording(folder / name) for name in expected}
    assert {name: tuple(recording.stretches) for name, recording in found.items()} == expected
    for recording in list(found.values())[:-5]:
        assert recording.channels == plain.channels
        data = recording.data
        np.testing.assert_allclose(data[:, ~np.isnan(data[0])], plain.data, atol=0.1)
    assert np.isfinite(found["nk_join18.EEG"].data).all()
    assert bad_spans(found["one_channel_bad.edf"]) == {"Fp1": [(20, 60)]}
    assert "cut short" in found["cut_short.edf"].notes[0]
    assert {x.name: x.lowpass for x in found[sidecars].leads if x.fault} == {"T3": 30}
    banks = read_recording(folder / "biosemi_banks.bdf")
    assert (banks.leads, "eeg.channel_names" in banks.notes[0]) == ([], True)
    with pytest.raises(InputError, match=r"EEG-1200A layout.*EDF"):
        read_recording(folder / "nk_1200A.EEG")
