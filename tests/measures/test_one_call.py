import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest

import iessflow
from builders import SHORT, head, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.errors import InputError

PAC = SHORT | {"analyses": ["pac"]}


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    return write_edf(tmp_path_factory.mktemp("one_call") / "a.edf", head(seconds=40))


def test_it_gives_the_workflows_rows_for_a_real_infant(shared, tmp_path):
    path = next((shared / "infants").absolute().glob("sub-NORB00078/ses-1/**/*.edf"))
    clip = {"start": 2.5, "bad_channels": "O1"}
    snakemake(write_study(tmp_path, [{"subject": "a", "path": path} | clip], **SHORT), "biomarkers")
    table = iessflow.compute_biomarkers(path, **clip, **SHORT)
    assert list(table) == ["biomarker", "channel", "value", "unit", "note"]
    assert table["value"].count() > 300
    stored = read_tsv(tmp_path / "results/biomarkers.tsv", ["value"])[list(table)]
    pd.testing.assert_frame_equal(table, stored, rtol=1e-11, atol=0)


def test_a_raws_bad_channels_and_annotations_count_and_it_is_left_as_it_was(edf):
    raw = mne.io.read_raw(edf, preload=True, verbose="error")
    raw.info["bads"] = ["O1"]
    raw.set_annotations(mne.Annotations(10, 6, "BAD_movement"))
    before = raw.get_data()
    of_raw = iessflow.compute_biomarkers(raw, **PAC)
    of_file = iessflow.compute_biomarkers(edf, bad_channels=["O1"], bad_spans=[(10, 16)], **PAC)
    np.testing.assert_allclose(of_raw["value"], of_file["value"], rtol=1e-6)
    assert "marked bad" in of_raw.query("channel == 'O1'")["note"].iloc[0]
    assert of_raw["value"][0] != pytest.approx(iessflow.compute_biomarkers(edf, **PAC)["value"][0])
    np.testing.assert_array_equal(raw.get_data(), before)


def test_a_cropped_raw_keeps_its_annotations_in_place(edf):
    raw = mne.io.read_raw(edf, verbose="error").set_annotations(mne.Annotations(20, 4, "BAD"))
    of_raw = iessflow.compute_biomarkers(raw.crop(8), **PAC)
    of_file = iessflow.compute_biomarkers(edf, start=8, bad_spans="20-24", **PAC)
    np.testing.assert_allclose(of_raw["value"], of_file["value"], rtol=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mse": {"epoch_second": 5}}, "Did you mean 'epoch_seconds'"),
        ({"analyses": ["pack"]}, "Did you mean 'pac'"),
        ({"start": 99}, "outside the file"),
        ({"duration": "long"}, "duration 'long'"),
        ({"eeg": {"reference": "nose"}}, "not a 10-20 name"),
    ],
)
def test_a_mistake_is_named(edf, given, message):
    with pytest.raises(InputError, match=message):
        iessflow.compute_biomarkers(edf, **given)


def test_what_is_no_recording_is_refused(tmp_path):
    with pytest.raises(InputError, match="no file"):
        iessflow.compute_biomarkers(tmp_path / "gone.edf")
    with pytest.raises(InputError, match="got ndarray"):
        iessflow.compute_biomarkers(np.zeros((19, 1000)))


def test_it_needs_no_snakemake_and_writes_nothing(edf, tmp_path):
    code = f"import iessflow, sys; iessflow.compute_biomarkers({str(edf)!r}, analyses=['pac'])"
    check = "; assert 'snakemake' not in sys.modules"
    subprocess.run([sys.executable, "-c", code + check], cwd=tmp_path, check=True)
    assert not list(tmp_path.iterdir())
