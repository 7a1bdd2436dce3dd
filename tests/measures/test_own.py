import numpy as np
import pandas as pd
import pytest

from builders import SHORT, head, on_eeg, planned, snakemake, write_edf, write_study
from iessflow.cli import main
from iessflow.cohort.tables import read_tsv
from iessflow.errors import InputError
from iessflow.plan.inputs import load_inputs

SPREAD = """import iessflow
from helper import GAIN

@iessflow.measure(unit="uV", epoch_seconds=5, sfreq=256, label="My <spread>")
def spread(x, sfreq):
    assert len(x) == 5 * sfreq
    return GAIN * x.std()
"""


def test_one_file_adds_a_measure_to_every_result_and_an_edit_reruns_it_alone(tmp_path):
    (tmp_path / "mine.py").write_text(SPREAD)
    (tmp_path / "helper.py").write_text("GAIN = 1")
    heads = [{name: x * (1 + n // 3) for name, x in head(n).items()} for n in range(6)]
    recordings = [
        {"subject": f"s{n}", "path": write_edf(tmp_path / f"s{n}.edf", channels)}
        | {"group": ("control", "case")[n // 3]}
        for n, channels in enumerate(heads)
    ]
    settings = SHORT | {"own_measures": ["mine.py"], "analyses": ["spread", "pac"]}
    snakemake(write_study(tmp_path, recordings, prediction={"permutations": 19}, **settings))

    results = tmp_path / "results"
    table = read_tsv(results / "biomarkers.tsv", ["value"]).query("biomarker == 'spread'")
    referenced = heads[0]["O1"] - np.mean(list(heads[0].values()), axis=0)
    expected = referenced[: 25 * 256].reshape(5, -1).std(axis=1)
    epochs = pd.read_parquet(results / "features/own_spread.parquet")
    found = epochs.query("recording == 's0' and channel == 'O1'")["value"]
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    row = table.query("subject == 's0' and channel == 'O1'").iloc[0]
    assert (row["value"], row["unit"]) == (pytest.approx(expected.mean()), "uV")
    compared = read_tsv(results / "comparisons/comparisons.tsv", ["effect"])
    assert compared.query("biomarker == 'spread' and channel == 'all'")["effect"].iloc[0] == 1
    assert "spread" in set(read_tsv(results / "prediction/leaderboard.tsv")["model"])
    assert "own measure &#39;My &lt;spread&gt;&#39;" in (results / "report.html").read_text()

    (tmp_path / "helper.py").write_text("GAIN = 2")
    jobs = on_eeg(planned(tmp_path, "biomarkers", "--set-threads", "own_spread=1"))
    assert jobs.keys() == {"own_spread", "measure"}
    (tmp_path / "mine.py").write_text(SPREAD.replace("GAIN * x.std()", "x[10**6]"))
    output = snakemake(tmp_path, "biomarkers", fails=True)
    assert "mine.py, line 7: IndexError" in output.rpartition("The run is not complete.")[2]
    assert not (tmp_path / "__pycache__").exists()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("def f(:", "line 2: SyntaxError"),
        ("import no_such_package", "line 2: ModuleNotFoundError"),
        ("raise SystemExit", "line 2: SystemExit"),
        ("def f(x, sfreq): ...", "no function marked"),
        ("@iessflow.measure(epoch=3)\ndef f(x, sfreq): ...", "line 2: .*epoch"),
        ("@iessflow.measure(band=(1, 150))\ndef f(x, sfreq): ...", "half of sfreq"),
        ("@iessflow.measure('uV')\ndef f(x, sfreq): ...", "options by name"),
        ("@iessflow.measure\ndef pac_mi(x, sfreq): ...", "iessflow's own names"),
    ],
)
def test_a_faulty_file_is_named_before_anything_runs(tmp_path, text, expected):
    (tmp_path / "mine.py").write_text(f"import iessflow\n{text}")
    (tmp_path / "a.edf").touch()
    write_study(tmp_path, [{"subject": "a", "path": "a.edf"}], own_measures="mine.py")
    with pytest.raises(InputError, match=f"mine.py.*{expected}"):
        load_inputs([tmp_path / "study.yaml"])


def test_check_says_what_a_header_allows(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(
        "import iessflow\n@iessflow.measure(sfreq=1000)\ndef fast(x, sfreq): ..."
    )
    recordings = [{"subject": "a", "path": write_edf(tmp_path / "a.edf", head())}]
    write_study(tmp_path, recordings, own_measures=["mine.py"], analyses=["fast"])
    assert main(["check", str(tmp_path / "study.yaml")]) == 0
    assert "sampled at 256 Hz, and this needs 990 Hz" in capsys.readouterr().out
