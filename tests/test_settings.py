import pytest

from builders import ROOT, write_study
from iessflow.commands.init import SETTINGS
from iessflow.commands.reference import generated, settings_rows
from iessflow.errors import InputError
from iessflow.plan.inputs import load_inputs
from iessflow.settings import Settings
from iessflow.settings_file import gather, validate


@pytest.fixture
def study(tmp_path):
    (tmp_path / "a.edf").touch()
    return write_study(tmp_path, [{"subject": "a", "path": "a.edf", "site": "x"}])


def test_recordings_alone_gives_the_papers_defaults_and_none_of_the_demos(study):
    settings = load_inputs([study / "study.yaml"]).settings
    assert settings == Settings(recordings=study / "recordings.tsv", results=study / "results")
    assert (
        settings.mse.epoch_seconds,
        settings.pac.epochs,
        settings.based.epochs,
        settings.simulated,
    ) == (600, 79, 300, False)
    assert load_inputs([]).settings.mse.epoch_seconds == 60


def test_a_path_is_relative_to_the_file_that_holds_it(study, tmp_path):
    (other := tmp_path / "other").mkdir()
    (other / "more.yaml").write_text("results: out\nmse: {m: 3}\npac:\n")
    settings = load_inputs(
        [study / "study.yaml", other / "more.yaml"], {"mse": {"r": 0.2}}
    ).settings
    assert (settings.recordings.parent, settings.results) == (study, other / "out")
    assert (settings.mse.m, settings.mse.r) == (3, 0.2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    text = (
        "recordings: données\\r.tsv\nmse:\n\tm: 3\nvalues: {response: {yes: responder, 01:"
        " no}}\nline_frequency: 60\n"
    )
    (tmp_path / "s.yaml").write_bytes(text.replace("\n", newline).encode(encoding))
    settings = validate(gather([tmp_path / "s.yaml"]))
    assert (settings.recordings, settings.mse.m, settings.line_frequency) == (
        tmp_path / "données" / "r.tsv",
        3,
        60,
    )
    assert settings.values == {"response": {"yes": "responder", "01": "no"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "mse: {epoch_second: 5}",
            "Setting 'mse.epoch_second': no such setting. Did you mean 'epoch_seconds'?",
        ),
        ("comparisons: [{column: site, paird: true}]", "Did you mean 'paired'?"),
        ("comparisons: [sight]", "no sheet has a column 'sight'. Did you mean 'site'?"),
        ("comparisons: [{column: site, levels: [x, y]}]", "'y' is not in the column 'site'"),
        ("pac: {epochs: most}", "'all' or 'min' (got 'most')"),
        ("pac: {phase_band: [4, 3]}", "a lower and then a higher"),
        ("mse: {epoch_seconds: 1000000}", "less than or equal to 3600"),
        ("mse: {m: 2}\nmse: {r: 1}", "line 3: not valid YAML: 'mse' is set twice"),
        ("comparisons: [{column: site, session: later}]", "'later' is not in the column 'session'"),
        ("bids: .", "exactly one of"),
        ("format_version: 2", "Setting 'format_version'"),
        ("hfo: {verdicts: results/review}", "a run would replace"),
        ("hfo: {verdicts: nowhere}", "does not exist"),
        ("eeg: {channel_names: {X1: Q9}}", "neither a 10-20 name"),
        ("mse: [", "not valid YAML"),
    ],
)
def test_a_wrong_setting_is_named(study, text, message):
    (study / "study.yaml").write_text(f"recordings: recordings.tsv\n{text}\n")
    with pytest.raises(InputError) as caught:
        load_inputs([study / "study.yaml"])
    assert message in str(caught.value)


def test_the_reference_page_schema_and_template_are_current():
    for path, text in (generated() | {"config/config.yaml": SETTINGS}).items():
        assert (ROOT / path).read_text() == text, "run `make reference`"


def test_every_setting_is_used():
    code = "".join(
        f.read_text()
        for f in (ROOT / "workflow").rglob("*")
        if f.suffix in (".py", ".smk") and f.name != "settings.py"
    )
    names = {name.rpartition(".")[2] for name, _, _ in settings_rows() if "band_scales" not in name}
    assert {name for name in names if f".{name}" not in code and f'"{name}"' not in code} == set()
