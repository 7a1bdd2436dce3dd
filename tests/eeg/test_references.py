"""Files whose reference is missing, faulty or another electrode."""

import numpy as np
import pytest

from builders import head, measure, same, write_edf
from iessflow.eeg.channels import BIPOLAR

LINKED = [*BIPOLAR, "Fz-Cz", "Cz-Pz"]
DOUBLE_BANANA = [pair for pair in LINKED if pair not in ("T4-C4", "C4-Cz", "Cz-C3", "C3-T3")]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return write_edf(tmp_path_factory.mktemp("plain") / "plain.edf", head())


def pairs(names):
    electrodes = head()
    return {name: np.subtract(*map(electrodes.get, name.split("-"))) for name in names}


def test_a_reference_that_is_named_but_not_stored_is_rebuilt(tmp_path, plain):
    electrodes = head()
    against_cz = {name: x - electrodes["Cz"] for name, x in electrodes.items() if name != "Cz"}
    path = write_edf(tmp_path / "a.edf", against_cz)
    assert np.isnan(measure(path).loc[("pac_mi", "Cz"), "value"])
    same(measure(path, settings={"eeg": {"reference": "Cz"}}), measure(plain), 1e-4)


@pytest.mark.parametrize("family", ["mse", "pac"])
def test_pairs_that_link_all_electrodes_give_the_average_reference(tmp_path, plain, family):
    path = write_edf(tmp_path / "a.edf", pairs(LINKED))
    same(measure(path, family), measure(plain, family), 1e-3)


def test_the_plain_double_banana_says_why_it_does_not(tmp_path):
    rows = measure(write_edf(tmp_path / "a.edf", pairs(DOUBLE_BANANA)))
    assert rows["value"].isna().all()
    assert "do not link" in rows.loc[("pac_mi", "all"), "note"]


def with_ears(path, change):
    electrodes, rng = head(seconds=60, severity=0), np.random.default_rng(0)
    ears = {ear: 0.5 * electrodes[near] for ear, near in (("A1", "T3"), ("A2", "T4"))}
    ears = {name: x + rng.normal(0, 3, len(x)) for name, x in ears.items()}
    change(ears["A1"])
    return measure(write_edf(path, electrodes | ears), "qeeg", {"qeeg": {"reference": "ears"}})


def test_a_pop_at_an_ear_is_left_out_before_it_enters_every_channel(tmp_path):
    def pop(x):
        x[30 * 256 : 31 * 256] += 1500 * np.exp(-np.arange(256) / 30)

    entropies = [
        with_ears(tmp_path / "a.edf", change).loc[("shannon_entropy", "all"), "value"]
        for change in (len, pop)
    ]
    assert entropies[1] == pytest.approx(entropies[0], abs=0.1)


def test_a_dead_ear_voids_no_measure_of_the_average(tmp_path):
    sound, dead = (with_ears(tmp_path / "a.edf", change) for change in (len, lambda x: x.fill(0)))
    same(dead.loc[["pli_delta"]], sound.loc[["pli_delta"]])
    assert "A1" in dead.loc[("amplitude", "all"), "note"]
