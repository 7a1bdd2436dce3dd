import edfio
import mne
import numpy as np
import pytest

from builders import head, write_edf
from iessflow.eeg.formats.duration import stored_seconds


def test_a_files_length_is_read_from_its_header(tmp_path):
    edf = write_edf(tmp_path / "a.edf", head(seconds=100))
    mne.io.read_raw(edf, verbose="error").save(fif := tmp_path / "a_raw.fif", verbose="error")
    edfio.Bdf([edfio.BdfSignal(np.arange(25_600.0), 256)]).write(bdf := tmp_path / "a.bdf")
    assert [stored_seconds(file) for file in (edf, fif, bdf)] == pytest.approx([100] * 3, rel=0.01)


@pytest.mark.parametrize("name", ["a.edf", "a.trc"])
def test_a_damaged_header_gives_none(tmp_path, name):
    (tmp_path / name).write_bytes(b"x" * 999)
    assert stored_seconds(tmp_path / name) is None
