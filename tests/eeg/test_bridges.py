import numpy as np

from builders import head, measure, quality, write_edf
from iessflow.cohort.cautions import uneven_setups
from iessflow.eeg.channels import NINETEEN
from iessflow.settings import Settings
from iessflow.simulate.discharges import plant


def bridged(electrodes, one, other):
    shared = (electrodes[one] + electrodes[other]) / 2
    noise = np.random.default_rng(0).normal(0, 0.5, (2, len(shared)))
    return electrodes | {one: shared + noise[0], other: shared + noise[1]}


def test_a_bridged_pair_is_named_and_has_no_phase_lag(tmp_path):
    assert quality(write_edf(tmp_path / "a.edf", head()))["bridges"] == []
    path = write_edf(tmp_path / "b.edf", bridged(head(), "F3", "Fz"))
    assert quality(path)["bridges"] == ["F3-Fz"]
    assert "F3-Fz" in measure(path, "qeeg").loc[("pli_delta", "F3"), "note"]


def test_a_bridged_pair_has_no_bipolar_channel(tmp_path):
    path = write_edf(tmp_path / "a.edf", bridged(head(sfreq=1024), "C3", "P3"), 1024)
    rates = measure(path, "hfo").loc["hfo_rate"]
    assert "bridged" in rates.loc["C3-P3", "note"]
    assert list(rates.index[rates["value"].isna()]) == ["C3-P3"]


def test_a_bridged_pair_is_one_focus(tmp_path):
    data = np.array(list(head(3, 200, 70, severity=0).values()))
    plant(data, ["O1", "O2"], 0.6, np.random.default_rng(0))
    electrodes = dict(zip(NINETEEN, data, strict=True))
    foci = [
        measure(write_edf(tmp_path / "a.edf", x, 200), "spikes").loc[("spike_foci", "all"), "value"]
        for x in (electrodes, bridged(electrodes, "O1", "O2"))
    ]
    assert foci == [2, 1]


def test_groups_that_differ_in_bridges_get_a_warning(tmp_path):
    sound = quality(write_edf(tmp_path / "a.edf", head()))
    setups = {"case": sound | {"bridges": ["O1-O2"]}, "control": sound}
    rows = [{"group": group, "setup": setup} for group, setup in setups.items()] * 4
    (warning,) = uneven_setups(rows, Settings(recordings="x"))
    assert "bridges" in warning


def test_the_real_bridges(shared):
    def of(infant):
        return quality(next(shared.glob(f"infants/sub-{infant}/*/eeg/*.edf")))["bridges"]

    assert {frozenset(pair.split("-")) for pair in of("NORB00066")} == {
        frozenset({"P4", "Pz"}),
        frozenset({"O1", "O2"}),
    }
    assert of("NORB00065") == []
