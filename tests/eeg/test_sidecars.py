"""What BIDS's events.tsv, channels.tsv and eeg.json add to an EEG file."""

import json

import numpy as np
import pytest

from builders import head, quality, signal, write_edf
from iessflow import read_recording
from iessflow.eeg.formats import cutoffs, find_recordings, forget_listings, recording_files
from iessflow.errors import InputError

NAME = "sub-01/ses-a/eeg/sub-01_ses-a_task-sleep_"


@pytest.fixture
def eeg(tmp_path):
    channels = head()
    channels["O1"] = signal("O1", channels["O1"], prefiltering="HP:1Hz LP:15Hz")
    return write_edf(tmp_path / f"{NAME}eeg.edf", channels)


def beside(eeg, kind, *rows):
    path = eeg.with_name(eeg.name.replace("eeg.edf", kind))
    path.write_text("".join(row.replace(" | ", "\t") + "\r\n" for row in rows), "utf-8-sig")
    return path


def test_events_give_breaks_bad_spans_and_stages(eeg):
    beside(
        eeg,
        "events.tsv",
        "onset | duration | trial_type | value | channel",
        "2 | n/a | n/a | N2 | n/a",
        "5 | 0 | discontinuity | 2 | n/a",
        "6 | 2 | BAD_pop | 1 | T7, O2",
        "10 | 2 | BAD_movement | 1 | n/a",
        "14 | 1 | bad cough | 1 | n/a",
        "n/a | n/a | BAD | 1 | n/a",
        "20 | n/a | stage | REM | n/a",
        "99 | 500 | boundary | 2 | n/a",
    )
    recording = read_recording(eeg)
    assert recording.stretches == [(0, 5), (5, 10), (12, 26)]
    assert {x.name: own for x, own in recording.bad_spans.items()} == {
        "T3": [(6, 8)],
        "O2": [(6, 8)],
    }
    assert quality(eeg, annotation="N2")["stretches"] == [(2, 5), (5, 10), (12, 20)]


def test_events_that_count_samples_from_one(eeg):
    rows = (f"{sample / 256} | 0 | discontinuity" for sample in (1, 2561))
    beside(eeg, "events.tsv", "onset | duration | trial_type", *rows)
    assert read_recording(eeg).stretches == [(0, 10), (10 + 1 / 256, 26)]


def test_channels_give_cutoffs_and_faults_and_the_lowest_lowpass_counts(eeg):
    rows = ["T7 | 0.5 | 30 | bad", "FZ | 30 | 0.5 | good", "O1 | 0.5 | 30", "O2 | 0.0 | 128.0"]
    beside(eeg, "channels.tsv", "name | low_cutoff | high_cutoff | status", *rows, "ECG | 1 | 9")
    leads = {lead.name: lead for lead in read_recording(eeg).leads}
    found = [(leads[name].highpass, leads[name].lowpass) for name in ("T3", "Fz", "O1", "O2")]
    assert found == [(0.5, 30), (0.5, 30), (1, 15), (None, None)]
    assert [name for name, lead in leads.items() if lead.fault] == ["T3"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("", "30"), (None, 30)),
        (("30", ""), (None, 30)),
        (("", "0.5"), (0.5, None)),
        (("70 Hz", "DC"), (0, 70)),
        (("0.5", "Inf"), (0.5, None)),
    ],
)
def test_a_lone_cutoff_is_told_by_its_value(cells, expected):
    assert cutoffs.in_columns(*cells) == expected


@pytest.mark.parametrize(
    ("filters", "lowpass"),
    [
        ({"Anti-aliasing filter": {"half-amplitude cutoff (Hz)": 70, "Roll-off": "6dB/Oct"}}, 70),
        ({"LowpassFilter": {"CutoffFrequency": "30 Hz", "Order": 8}}, 30),
        ({"Filter 1": {"FilterType": "low-pass", "Frequency": 40}}, 40),
        ({"Bandpass": {"low_cutoff": 0.5, "high_cutoff": 35}}, 35),
        ({"Bandpass": {"cutoff": [0.5, 35]}}, 35),
        ({"lowpass": 45, "highpass": 1}, 45),
        ("0.5-30 Hz", 30),
        ({"Highpass": {"cutoff": 16}}, None),
        ({"Notch": {"low_cutoff": 48, "high_cutoff": 52}}, None),
        ({"Lowpass": {"taps": 33, "transition bandwidth (Hz)": 10}}, None),
        ({"ADC's decimation filter": {"-3dB cutoff point (Hz)": 48}}, None),
        ("n/a", None),
    ],
)
def test_only_a_clear_lowpass_is_taken_from_json(filters, lowpass):
    assert cutoffs.in_json(filters).lowpass == lowpass


def test_the_nearest_table_counts_and_json_is_merged(eeg, tmp_path):
    general = {"PowerLineFrequency": 50, "EEGReference": "x", "HardwareFilters": {"lowpass": 70}}
    (tmp_path / "task-sleep_eeg.json").write_text(json.dumps(general))
    for name in ("channels.tsv", "task-awake_events.tsv", "sub-01/sub-01_run-2_events.tsv"):
        (tmp_path / name).write_text("not read")
    (tmp_path / "sub-01/sub-01_channels.tsv").write_text("name\tstatus\nCz\tbad")
    own = beside(eeg, "eeg.json", '{"EEGReference": " CZ "}')
    recording = read_recording(eeg)
    assert (recording.line_frequency, recording.reference) == (50, "Cz")
    assert [(x.name, x.lowpass) for x in recording.leads if x.fault] == [("Cz", 70)]
    shared = [tmp_path / "sub-01/sub-01_channels.tsv", tmp_path / "task-sleep_eeg.json"]
    assert recording_files(eeg) == [eeg, *shared, own]


def test_outside_a_dataset_only_the_files_own_folder_counts(tmp_path):
    path = write_edf(tmp_path / "files" / "sub-01_eeg.edf", head())
    (tmp_path / "events.tsv").write_text("not read")
    own = beside(path, "events.tsv", "onset | duration")
    forget_listings()
    assert recording_files(path) == [path, own]


@pytest.mark.parametrize(
    ("kind", "rows", "message"),
    [
        ("events.tsv", ["onset,duration"], "no column 'onset'.*tabs"),
        ("events.tsv", ["onset | duration", "10:00 | 1"], "row 2: onset must be a number"),
        ("events.tsv", ["onset | duration", "1 | -1"], "row 2: duration must be a number"),
        ("channels.tsv", [], "no column 'name'"),
        ("channels.tsv", ["name", "Cz | bad"], "row 2: has more cells"),
        ("eeg.json", ["{", "'a': 1}"], "line 2: is not valid JSON"),
        ("eeg.json", ["[]"], "must hold keys"),
    ],
)
def test_a_broken_sidecar_is_named(eeg, kind, rows, message):
    beside(eeg, kind, *rows)
    with pytest.raises(InputError, match=f"sleep_{kind}.*{message}"):
        read_recording(eeg)


def test_no_real_splice_lies_within_a_stretch(shared):
    splices = 0
    for path in find_recordings(shared / "infants")[:6]:
        recording = read_recording(path)
        assert (recording.line_frequency, recording.reference) == (60, "common")
        assert recording.stretches[0][0] == 0
        steps = np.abs(np.diff(recording.data)).mean(axis=0)
        for start, _ in recording.stretches[1:]:
            first = round(start * 200)
            assert steps[first - 6 : first + 5].argmax() in (4, 5)  # around the dropped sample
            splices += 1
    assert splices > 10


def described(tmp_path, electrodes, **sidecars):
    eeg = write_edf(tmp_path / "sub-01_task-sleep_eeg.edf", electrodes)
    for name, text in sidecars.items():
        (tmp_path / f"sub-01_task-sleep_{name.replace('_', '.')}").write_text(text)
    return read_recording(eeg)


def test_channels_tsv_gives_references_and_the_units_that_the_header_lacks(tmp_path):
    electrodes = {name: signal(name, head()[name], unit="") for name in ("C3", "C4")}
    table = "name\tunits\treference\nC3\tmV\tA1\nC4\tµV\tA2\n"
    leads = described(tmp_path, electrodes, channels_tsv=table).leads
    assert [(lead.against, lead.microvolts) for lead in leads] == [("A1", 1000), ("A2", 1)]


def test_linked_ears_are_understood_as_the_reference(tmp_path):
    recording = described(tmp_path, head(), eeg_json='{"EEGReference": "linked ears"}')
    assert {lead.against for lead in recording.leads} == {"LE"}


def test_events_may_have_a_column_of_stages_and_a_delimiter(tmp_path):
    events = "onset\tduration\ttrial_type\tchannel\tsleep_stage\n0\t10\tepoch\tn/a\t0\n"
    events += "10\t16\tepoch\tn/a\t3\n2\t1\tBAD_pop\tC3 O1\tn/a\n"
    columns = '{"channel": {"Delimiter": " "}, "sleep_stage": {"Levels": {"0": "Wake", "3": "QS"}}}'
    recording = described(tmp_path, head(), events_tsv=events, events_json=columns)
    assert recording.stages.timeline() == [(0, 10, "awake"), (10, 26, "sleep")]
    assert {lead.name for lead in recording.bad_spans} == {"C3", "O1"}
