import copy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from builders import choice, head, write_edf
from iessflow.based import scoring, training
from iessflow.based.network import TemporalSpatial, load_network
from iessflow.based.segments import Segments, write_segments
from iessflow.eeg.entry import Entry
from iessflow.eeg.quality import assess
from iessflow.errors import InputError, UnsupportedError
from iessflow.figures.output import Output
from iessflow.files import read_json
from iessflow.plan.inputs import load_inputs
from iessflow.settings import Based
from iessflow.studies.fan2022 import analyses as fan2022
from iessflow.studies.groups import remitted
from network import Plain

SETTINGS = Based(epochs=8, folds=2, sfreq=100, learning_rate=0.01, network={"pools": (4, 16)})


def prepared(folder, channels, sfreq=100, **row):
    path = write_edf(folder.with_suffix(".edf"), channels)
    entry = Entry([str(path)], choice(**row))
    write_segments(entry, assess(entry, False), sfreq, folder)
    return str(folder)


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """24 patients, at the two ends of the scale."""
    folder = tmp_path_factory.mktemp("based")
    return [
        {"recording": f"r{n}", "subject": f"s{n}", "level": (2, 5)[n % 2], "based_start": None}
        | {"segments": prepared(folder / f"r{n}", head(n, seconds=62, severity=(0.1, 0.95)[n % 2]))}
        for n in range(24)
    ]


def held_out_accuracy(clips, folder):
    for fold in (1, 2):
        training.train_part(f"subject-1-{fold}", clips, SETTINGS, 0, str(folder / str(fold)))
    table = pd.concat(pd.read_parquet(folder / str(fold) / "held_out.parquet") for fold in (1, 2))
    assert len(table) == 24 * 20
    assert table.groupby("subject")["fold"].nunique().max() == 1
    return np.mean(scoring.likeliest(table) == table["level"])


def test_held_out_patients_are_scored_far_above_chance(clips, tmp_path):
    assert held_out_accuracy(clips, tmp_path) > 0.85


def test_scores_dealt_to_patients_at_random_are_at_chance(clips, tmp_path):
    accuracies = []
    for seed in range(3):
        levels = np.random.default_rng(seed).permutation([clip["level"] for clip in clips])
        accuracies.append(
            held_out_accuracy(
                [c | {"level": int(x)} for c, x in zip(clips, levels, strict=True)], tmp_path
            )
        )
    assert np.mean(accuracies) == pytest.approx(0.5, abs=0.12)


@pytest.mark.parametrize("size", [500, 505])
def test_the_fused_layer_equals_plain_convolutions_in_values_gradients_and_statistics(size):
    torch.manual_seed(0)
    fused = TemporalSpatial(50).double()
    torch.nn.init.normal_(fused.norm.weight)
    torch.nn.init.normal_(fused.norm.bias)
    twin = copy.deepcopy(fused)
    plain, x = Plain(twin), torch.randn(3, 16, size).double() + 0.3
    for layer in (fused, plain):
        layer(x).sin().sum().backward()
    for ours, theirs in zip(fused.parameters(), twin.parameters(), strict=True):
        torch.testing.assert_close(ours.grad, theirs.grad)
    torch.testing.assert_close(fused.eval()(x), plain.eval()(x))


@given(st.lists(st.integers(2, 5), min_size=6, max_size=40), st.integers(2, 3))
def test_folds_keep_patients_together_and_none_is_empty(levels, folds):
    table = pd.DataFrame({"subject": np.arange(len(levels)) // 2, "level": levels})
    assigned = training.assign_folds(table, "subject", folds, np.random.default_rng(0))
    assert set(assigned) == set(range(folds))
    assert pd.Series(assigned).groupby(table["subject"]).nunique().max() == 1


def test_a_killed_training_resumes_to_the_same_model_which_scores_alike_in_a_new_process(
    clips, tmp_path, monkeypatch, capsys
):
    settings, few = SETTINGS.model_copy(update={"epochs": 3}), clips[:4]
    training.train_part("final", few, settings, 0, str(tmp_path / "whole"))
    steps, loss = iter(range(12)), training.cross_entropy
    with monkeypatch.context() as patched:
        patched.setattr(training, "cross_entropy", lambda *a: (next(steps), loss(*a))[1])
        with pytest.raises((StopIteration, RuntimeError)):
            training.train_part("final", few, settings, 0, str(tmp_path / "killed"))
    assert not (tmp_path / "killed").exists()
    training.train_part("final", few, settings, 0, str(tmp_path / "killed"))
    assert "resuming after epoch 2" in capsys.readouterr().out
    model = tmp_path / "killed" / "model.safetensors"
    assert model.read_bytes() == (tmp_path / "whole" / "model.safetensors").read_bytes()

    network, description = load_network(model)
    assert (description["format_version"], description["sfreq"], len(description["channels"])) == (
        1,
        100,
        16,
    )
    code = (
        "import sys, pathlib, torch; torch.set_num_threads(1); from iessflow.based import network,"
        " scoring,"
        " segments;print(list(scoring.timeline(network.load_network(pathlib.Path(sys.argv[1]))[0],"
        " segments.Segments(sys.argv[2]))['p_5']))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code, model, clips[9]["segments"]], text=True
    )
    assert printed.strip() == str(
        list(scoring.timeline(network, Segments(clips[9]["segments"]))["p_5"])
    )

    with pytest.raises(UnsupportedError, match="needs all 16 channels: O1: listed in bad_channels"):
        scoring.timeline(network, Segments(prepared(tmp_path / "a", head(), bad_channels="O1")))
    with pytest.raises(UnsupportedError, match="sampled at 256 Hz, below the network's 500 Hz"):
        scoring.timeline(network, Segments(prepared(tmp_path / "b", head(), sfreq=500)))
    (tmp_path / "r.tsv").write_text("subject\tpath\na\ta.edf\n")
    study = {"recordings": str(tmp_path / "r.tsv"), "based": {"model": str(model)}}
    assert load_inputs([], study).settings.based.sfreq == 100
    with pytest.raises(InputError, match=r"trained at 100 Hz, but based\.sfreq is 256"):
        load_inputs([], study | {"based": study["based"] | {"sfreq": 256}})
    model.write_bytes(model.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged"):
        load_network(model)


def test_segments_are_five_seconds_every_three_from_the_scored_minutes_and_stay_on_disk(tmp_path):
    segments = Segments(prepared(tmp_path / "a", head(seconds=400), start=10))
    assert list(segments.onsets[:3]) == [10, 13, 16]
    assert segments[0].shape == (16, 500)
    assert not segments[0].flags.owndata
    np.testing.assert_array_equal(segments[0][:, 300:], segments[1][:, :200])
    assert [tuple(segments.onsets[segments.scored(start)][[0, -1]]) for start in (None, 70)] == [
        (10, 304),
        (70, 364),
    ]


def test_the_most_epileptic_five_minutes_avoid_artifacts():
    onsets = np.arange(0, 3600, 3.0)
    score = 2 + 2 * ((onsets >= 900) & (onsets <= 1194)) + 3 * ((onsets >= 2400) & (onsets < 2800))
    line = pd.DataFrame(
        {"onset": onsets, "clean": score < 5, "expected_score": score}
        | {f"p_{n}": score == n for n in (2, 3, 4, 5)}
    )
    assert scoring.most_epileptic(line) == {
        "model_score": 4,
        "expected_score": 4,
        "window_start": 900,
        "window_seconds": 299,
    }
    with pytest.raises(UnsupportedError, match="free of artifacts"):
        scoring.most_epileptic(line.assign(clean=False))


def test_remission():
    pairs = [(5, 3), (4, 3), (5, 4), (3, 2), (3, 3), (2, 2), (np.nan, 2), (5, np.nan)]
    assert [remitted(*pair) for pair in pairs] == [
        True,
        True,
        False,
        True,
        False,
        None,
        None,
        None,
    ]


def test_too_few_patients_or_a_rare_level_get_a_clear_message(clips, tmp_path):
    training.train_part("final", clips[:2], Based(folds=3), 0, str(tmp_path / "a"))
    assert "3 folds need 3 patients" in read_json(tmp_path / "a" / "status.json")["obstacle"]
    out = Output(tmp_path, False)
    held_out = training.TrainingData([*clips[:6], clips[6] | {"level": 3}]).table.assign(
        split="subject", repeat=1
    )
    fan2022.sample(held_out, pd.DataFrame({"recording": []}), 3, out)
    assert [text[:42] for text in out.contents["warnings"]] == [
        f"BASED level {n} is too rare for 3 folds: {count} p" for n, count in ((3, 1), (4, 0))
    ]
