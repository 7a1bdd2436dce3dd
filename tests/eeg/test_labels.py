import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import head, measure, quality, same, write_edf
from iessflow import read_recording
from iessflow.eeg.channels import BIPOLAR, EARS, NINETEEN, parse_label, side
from iessflow.eeg.labels import identify

MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


@given(
    st.sampled_from(NINETEEN),
    st.booleans(),
    st.sampled_from(["", "EEG ", "EEG", " eeg  ", "EEG-"]),
    st.sampled_from(
        [
            ("", "REF"),
            (".", "REF"),
            ("..", "REF"),
            ("-Ref", "REF"),
            (" - REF", "REF"),
            ("_ref", "REF"),
            ("-LE", "LE"),
            ("-A1", "A1"),
            (":Cz", "Cz"),
            ("-T7", "T3"),
        ]
    ),
    st.sampled_from([str, str.upper, str.lower]),
)
def test_any_spelling_gives_the_electrode_and_its_reference(name, modern, prefix, suffix, case):
    label = case(prefix + (MODERN.get(name, name) if modern else name) + suffix[0] + " ")
    assert parse_label(label) == (name, suffix[1])


@given(st.text(max_size=16))
def test_any_text_is_an_electrode_or_nothing(label):
    parsed = parse_label(label)
    assert parsed is None or parsed[0] in NINETEEN + EARS


@pytest.mark.parametrize(
    "label",
    [
        "POL E",
        "POL $A1",
        "$A1",
        "EEG 01",
        "EEG 23-Cz",
        "T7h",
        "Fpz",
        "C31",
        "ECG",
        "ECG EKG-Ref",
        "DC03",
        "EEG Effort-Ref",
        "EOG Fp1",
        "C3 EMG",
        "FC3",
        "F10",
        "Cp3.",
        "",
    ],
)
def test_other_signals_are_not_scalp_eeg(label):
    assert parse_label(label) is None


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        *((label, "Fp1-REF") for label in ("POL Fp1", "Fp1Ref", "F P1", "Fp 1", "FP-1", "Ｆｐ１")),
        *((label, "Fp1-REF") for label in ("EEG 3 Fp1", "03:Fp1", "Fp1 EEG", "Fp1\xa0- Ref")),
        *((label, "T3-REF") for label in ("T3/T7", "T7 (T3)", "EEG T7/T3-Ref", "T3-0", "Т3")),
        ("T3/T7-T5/P7", "T3-T5"),
        ("C3/A2", "C3-A2"),
        ("C3M2", "C3-M2"),
        ("F P1-F 7", "Fp1-F7"),
    ],
)
def test_labels_as_technicians_type_them(label, expected):
    assert "-".join(parse_label(label)) == expected


def identified(labels, **names):
    return {labels[index]: "-".join(pair) for index, pair in identify(labels, names).items()}


def test_zero_is_the_letter_o_only_among_sites_and_where_nothing_is_numbered():
    sites = ["Fp1", "Fp2", "C3", "C4"]
    found = identified([*sites, "01", "EEG 02-A2", "T5-01", "DC01", "DC03"])
    assert list(found.values())[4:] == ["O1-REF", "O2-A2", "T5-O1"]
    for labels in (["01", "02"], [*sites, "01", "02", "03"], [*sites, "O1", "01"]):
        assert "01" not in identified(labels)


def test_pol_stands_in_only_for_a_missing_electrode():
    labels = ["POL T7", "EEG T3-LE", "EEG C3-LE", "POL T8"]
    assert identified(labels) == {"EEG T3-LE": "T3-LE", "EEG C3-LE": "C3-LE", "POL T8": "T4-LE"}
    assert identified(labels, t3="ignore")["POL T7"] == "T3-LE"


def test_numbered_contacts_are_no_sites_unless_the_user_says_so():
    banks = [f"{bank}{number}" for bank in "ABCDEFGH" for number in range(1, 33)]
    assert identified(banks) == {}
    assert identified(banks, A1="Cz", D19="C3") == {"A1": "Cz-REF", "D19": "C3-REF"}
    assert identified([f"{shaft}{n}" for shaft in "ACT" for n in range(1, 9)]) == {}
    cap = [f"{row}{number}" for row in "FPT" for number in range(1, 11)]
    assert {"F3", "C3", "T7"} <= set(identified([*cap, *(f"C{n}" for n in range(1, 7)), "Cz"]))


def test_sides():
    assert [side(c) for c in ("Fp1", "C4-Cz", "Cz-C3", "Cz", "T4-T6")] == [
        "left",
        "right",
        "left",
        None,
        "right",
    ]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    path = write_edf(tmp_path_factory.mktemp("clean") / "a.edf", head(sfreq=500, ripples=100), 500)
    return {family: measure(path, family) for family in ("pac", "hfo")}


def relabelled(tmp_path, make):
    channels, ears = head(sfreq=500, ripples=100), head(seed=9, sfreq=500)
    return write_edf(tmp_path / "a.edf", make(channels, ears["T3"], ears["T4"]), 500)


def by_ear(channels, a1, a2):
    return {
        f"{n}-A{1 + (side(n) == 'right')}": x - (a2 if side(n) == "right" else a1)
        for n, x in channels.items()
    }


@pytest.mark.parametrize(
    "make",
    [
        lambda c, a1, _: (
            {f"EEG {MODERN.get(n, n).upper()}-LE": x for n, x in reversed(c.items())}
            | {"POL E": a1, "ECG": 9 * a1}
        ),
        lambda c, a1, _: {f"{n}-A1": x - a1 for n, x in c.items()},
        lambda c, *_: {f"{n}-Cz": x - c["Cz"] for n, x in c.items() if n != "Cz"},
        lambda c, *_: {f"{n}-Cz": x - c["Cz"] for n, x in c.items()},
        lambda c, *_: {n: x - c["Cz"] for n, x in c.items()},
        lambda c, a1, a2: by_ear(c, a1, a2) | {"A2-A1": a2 - a1},
        lambda c, *_: c | {"T7": c["T3"]},
    ],
    ids=[
        "order and spelling",
        "one ear",
        "unstored Cz",
        "Cz-Cz",
        "flat Cz",
        "linked ears",
        "identical duplicate",
    ],
)
def test_the_same_eeg_under_other_labels_and_references_gives_the_same_values(
    tmp_path, clean, make
):
    path = relabelled(tmp_path, make)
    for family, expected in clean.items():
        same(measure(path, family), expected, rtol=1e-6)


def test_two_unlinked_references_refuse_the_average_but_serve_pairs_within_a_side(tmp_path, clean):
    path = relabelled(tmp_path, by_ear)
    assert measure(path)["note"].str.contains("different references").all()
    found = measure(path, "hfo").loc["ripple_rate"]
    assert "different references" in found.loc["C4-Cz", "note"]
    same(found.drop(["C4-Cz", "all"]), clean["hfo"].loc["ripple_rate"].drop(["C4-Cz", "all"]))


def test_a_bipolar_file_serves_hfos_whichever_way_its_pairs_run(tmp_path, clean):
    pairs = [pair.split("-") for pair in BIPOLAR]
    path = relabelled(
        tmp_path, lambda c, *_: {f"{a}-{b}": c[a] - c[b] for a, b in [*pairs[1:], pairs[0][::-1]]}
    )
    same(measure(path, "hfo"), clean["hfo"])


def test_differing_duplicates_are_refused_until_the_user_chooses(tmp_path, clean):
    path = relabelled(tmp_path, lambda c, a1, _: c | {"EEG T7": a1})
    assert "duplicate" in quality(path)["bad_channels"]["T3"]
    assert np.isnan(measure(path).loc["pac_mi", "T3"].value)
    same(measure(path, settings={"eeg": {"channel_names": {"eeg t7": "ignore"}}}), clean["pac"])


def test_a_users_own_renaming(tmp_path, clean):
    path = relabelled(tmp_path, lambda c, *_: {f"E{i}-G2": x for i, x in enumerate(c.values())})
    assert read_recording(path).channels == []
    assert "eeg.channel_names" in measure(path).loc["pac_mi", "all"].note
    names = {f"E{i}-G2": name for i, name in enumerate(NINETEEN)}
    same(measure(path, settings={"eeg": {"channel_names": names}}), clean["pac"])
