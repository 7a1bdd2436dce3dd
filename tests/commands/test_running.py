import os
import pty
import subprocess
import sys

import pandas as pd

from builders import SHORT, head, write_edf, write_study

RUN = [sys.executable, "-c", "import sys; from iessflow.cli import main; sys.exit(main())", "run"]


def run(folder, *arguments):
    done = subprocess.run([*RUN, folder / "study.yaml", *arguments], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def on_a_terminal(folder, *arguments):
    ours, theirs = pty.openpty()
    subprocess.run([*RUN, folder / "study.yaml", *arguments], stdout=theirs, stderr=theirs)
    shown = os.read(ours, 2**16).decode()
    os.close(ours)
    os.close(theirs)
    return shown


def test_a_run_shows_its_stages_and_its_outcome_and_saves_what_its_jobs_used(tmp_path):
    (tmp_path / "b.edf").write_text("broken")
    write_edf(tmp_path / "a.edf", head())
    recordings = [{"subject": name, "path": f"{name}.edf"} for name in "ab"]
    write_study(tmp_path, recordings, analyses=["pac"], **SHORT)
    status, output = run(tmp_path, "biomarkers")
    assert status == 1
    assert "The run is not complete.\n  - b.edf" in output

    write_study(tmp_path, recordings, analyses=["pac"], unreadable="skip", **SHORT)
    status, output = run(tmp_path, "biomarkers")
    lines = output.splitlines()
    assert status == 0
    assert [line.split()[0] for line in lines[:3]] == ["Measuring", "Gathering", "Tables:"]
    assert len(lines) < 8
    assert "1 recording was left out" in output
    table = sorted(tmp_path.glob("results/logs/runs/*.tsv"))[-1]
    assert "Building DAG" in table.with_suffix(".log").read_text()
    usage = pd.read_csv(table, sep="\t").set_index("rule")
    assert sorted(usage.index) == ["cohort", "collect", "join_sheets", "measure", "roster"]
    assert usage["peak_mb"].between(10, usage["requested_mb"]).all()
    assert usage["cpu_seconds"].gt(0).all()

    output = run(tmp_path, "biomarkers")[1]
    assert output.startswith("Nothing had to run")
    assert "1 recording was left out" in output
    assert "Building DAG" in run(tmp_path, "biomarkers", "--verbose")[1]
    assert "No rule to produce nonsense" in run(tmp_path, "nonsense")[1]
    shown = on_a_terminal(tmp_path, "biomarkers", "--forcerun", "collect")
    assert "\rGathering  █" in shown
