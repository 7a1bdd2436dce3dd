"""A program that was written against a release keeps working. Nothing here looks inside."""

import inspect
import re

import interface
import numpy as np
import pandas as pd
import pytest

import iessflow
from builders import ROOT, snakemake
from iessflow.cli import main
from iessflow.errors import InputError
from released import VERSIONS, lost, stored_json, unpack

WITH_RIPPLES = {"0.1.0": "s0.edf", "0.2.0": "s1.edf"}
NO_DEFAULT = repr(inspect.Parameter.empty)
# Each of these rules takes files by wildcards, so it is named in options, and is no target.
ON_RECORDINGS = "quality mse mse_scored pac hfo bmse qeeg spikes own_spread".split()
WITH_WILDCARDS = [*ON_RECORDINGS, "measure", "night", "segments", "train"]


@pytest.fixture(scope="module", params=VERSIONS)
def version(request):
    return request.param


@pytest.fixture(scope="module")
def released(version):
    return stored_json(version, "interface")


@pytest.fixture(scope="module")
def study(version, tmp_path_factory):
    return unpack(version, tmp_path_factory.mktemp("interface") / "study")


def test_functions_keep_their_parameters_in_order_with_their_defaults(released):
    today = interface.functions()
    for name, then in released["functions"].items():
        if name == "measure":  # its options are keywords, which the next test gives
            continue
        positional = [parameter for parameter in then if parameter[1] != "KEYWORD_ONLY"]
        assert today[name][: len(positional)] == positional, name
        defaults = {parameter: default for parameter, _, default in today[name]}
        for parameter, _, default in then:
            assert defaults.pop(parameter) == default, (name, parameter)
        required = [
            parameter
            for parameter, kind, default in today[name]
            if parameter in defaults and default == NO_DEFAULT and not kind.startswith("VAR")
        ]
        assert required == [], name


def test_a_measure_takes_its_options_and_stays_a_function():
    options = {"unit": "uV", "label": "Spread", "epoch_seconds": 5, "sfreq": 100, "band": (1, 30)}
    marks = [iessflow.measure(**options, scale=scale) for scale in ("linear", "log", "log1p")]
    for mark in (iessflow.measure, iessflow.measure(), *marks):
        assert mark(lambda x, sfreq: x * sfreq)(2, 3) == 6


def test_the_documented_calls_return_what_they_did(version, released, study):
    today = interface.library_results(study / WITH_RIPPLES[version])
    for name, then in released["returned"].items():
        assert np.shape(today[name]) == np.shape(then), name
        if name.endswith("channels"):
            assert today[name] == then
        else:
            np.testing.assert_allclose(today[name], then, rtol=1e-9, err_msg=name)
    assert all(isinstance(today[n], np.ndarray) for n in ("recording.data", "pac.mi", "entropy"))


def test_no_event_is_still_a_table_and_a_count_of_scales_still_serves(released):
    x = np.random.default_rng(0).normal(size=2000)
    events = iessflow.detect_hfos(x, 2000, rms_sd=50)
    assert isinstance(events, pd.DataFrame)
    assert events.empty
    columns = {n.removeprefix("events.") for n in released["returned"] if n.startswith("events.")}
    assert columns <= set(events)
    assert iessflow.multiscale_entropy(x, 4, breaks=[1000]).shape == (4,)


def test_an_unreadable_file_raises_an_input_error(tmp_path):
    (tmp_path / "a.edf").write_text("no EEG")
    with pytest.raises(InputError, match=r"a\.edf") as raised:
        iessflow.read_recording(tmp_path / "a.edf")
    assert isinstance(raised.value, ValueError)
    assert raised.value.problems[0] in raised.value.listing()
    assert InputError("one", "two").problems == ["one", "two"]


def test_commands_keep_their_flags(released):
    assert lost(released["commands"], interface.commands()) == {}


def test_commands_keep_their_arguments(tmp_path, monkeypatch):
    study = unpack("0.1.0", tmp_path / "eeg")
    assert main(["init", str(study), "--into", str(tmp_path)]) == 0
    monkeypatch.chdir(tmp_path)
    assert main(["check"]) == main(["check", "study.yaml", "--all"]) == 0
    assert main(["check", "absent.yaml"]) == 1


def test_settings_keep_their_names_defaults_and_choices(released):
    today = interface.settings(ROOT)
    # Its choices left the schema when users could add measures, so the next test gives them.
    then = released["settings"] | {"analyses": ["default null"]}
    assert lost(then, today) == {}


def test_analyses_keep_their_names(tmp_path):
    study = unpack("0.1.0", tmp_path / "study")
    with (study / "study.yaml").open("a") as settings:
        settings.write("analyses: [mse, pac, hfo, bmse, based, qeeg, spikes]\n")
    assert main(["check", str(study / "study.yaml")]) == 0


def released_rules(of):
    return {rule for version in VERSIONS for rule in stored_json(version, "interface")["rules"][of]}


def test_rules_keep_their_names(tmp_path):
    study = unpack("0.2.0", tmp_path / "study")
    in_study = interface.rule_names(snakemake(study, "--list-rules"))
    in_demo = interface.rule_names(snakemake(tmp_path, "--list-rules", settings=None))
    assert released_rules("study") - set(in_study) == set()
    assert released_rules("demo") - set(in_demo) == set()


def test_every_target_can_be_planned_and_options_that_name_a_rule_get_its_jobs(tmp_path):
    study = unpack("0.2.0", tmp_path / "study")
    targets = sorted(released_rules("study") - set(WITH_WILDCARDS))
    files = [f"results/{name}" for name in ("biomarkers.tsv", "features", "review", "report.html")]
    named = ["quality", "mse", "pac", "hfo", "bmse", "qeeg", "spikes", "own_spread"]
    resources = [f"{rule}:mem_mb=4321" for rule in named]
    plan = snakemake(study, *targets, *files, "--dry-run", "--set-resources", *resources)
    given = re.findall(r"(?m)^(?:local)?rule (\w+):\n(?: .*\n)*? +resources:.*mem_mb=4321", plan)
    assert set(given) == set(named)
