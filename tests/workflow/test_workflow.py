"""The workflow as a user runs it: real recordings, divided jobs, bad input and faults."""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import time

import edfio
import numpy as np
import pandas as pd
import pytest

from builders import ROOT, SHORT, command, head, needs, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv


def test_real_recordings_run_unedited(shared, tmp_path):
    info = pd.read_csv(shared / "eegmat" / "subject-info.csv")
    recordings = [
        {"subject": s, "path": shared / "eegmat" / f"{s}_1.edf"} for s in info["Subject"][:6]
    ]
    recordings += [
        {"subject": "Subject00", "session": "post", "path": shared / "eegmat" / "Subject00_2.edf"}
    ]
    recordings += [{"subject": "neonate", "path": shared / "neonatal" / "eeg_burst_eg.edf"}]
    participants = [
        *info.rename(columns={"Subject": "subject"})[:6].to_dict("records"),
        {"subject": "neonate"},
    ]
    settings = {
        "mse": {"epoch_seconds": 55},
        "comparisons": ["Count quality"],
        "analyses": ["mse", "pac", "hfo"],
    }
    snakemake(write_study(tmp_path, recordings, participants, **settings))

    results = tmp_path / "results"
    table = read_tsv(results / "biomarkers.tsv", ["value"])
    assert list(table) == [
        "recording",
        "subject",
        "session",
        "state",
        "biomarker",
        "channel",
        "value",
        "unit",
        "note",
    ]
    assert table.query("biomarker in ('ci_gamma', 'ci_alpha', 'pac_mi')")["value"].gt(0).all()
    assert table.query("biomarker == 'hfo_rate'")["value"].isna().all()
    assert table[table["value"].isna()]["note"].ne("").all()
    assert (
        "45 Hz low-pass"
        in table.query("biomarker == 'pac_mi' and subject == 'Subject00'")["note"].iloc[0]
    )
    quality = read_tsv(results / "quality.tsv", ["duration"]).set_index("recording")
    assert quality.loc["Subject00_2", "duration"] == pytest.approx(60, abs=0.1)  # less its padding
    assert "Cz is flat" in quality.loc["neonate_eeg_burst_eg", "note"]
    tests = read_tsv(results / "comparisons" / "comparisons.tsv", ["q"]).query(
        "channel == 'all' and biomarker.str.startswith('ci_')"
    )
    assert len(tests) == 5
    assert tests["q"].min() > 0.05
    assert (
        hashlib.sha256(recordings[0]["path"].read_bytes()).hexdigest()
        in (results / "provenance" / "inputs.tsv").read_text()
    )
    assert "numba" in (results / "provenance" / "versions.tsv").read_text()
    assert "epoch_seconds: 55" in (results / "provenance" / "settings.yaml").read_text()
    assert "SIMULATED" not in (results / "report.html").read_text()


def test_numbers_do_not_depend_on_how_jobs_are_divided(tmp_path):
    write_edf(tmp_path / "a.edf", head(sfreq=1000, ripples=100), 1000)
    for name, jobs in (("whole", {}), ("divided", {"channels": 13, "epoch_shards": 2})):
        write_study(tmp_path, [{"subject": "a", "path": "a.edf"}], results=name, jobs=jobs, **SHORT)
        snakemake(tmp_path, "biomarkers")
    assert len(list(tmp_path.glob("divided/work/recordings/a/*/*_of_2"))) == 20
    assert (tmp_path / "whole/biomarkers.tsv").read_bytes() == (
        tmp_path / "divided/biomarkers.tsv"
    ).read_bytes()
    features = sorted(file.name for file in tmp_path.glob("whole/features/*.parquet"))
    assert len(features) == 22
    for name in features:
        whole, divided = (
            pd.read_parquet(tmp_path / folder / "features" / name)
            for folder in ("whole", "divided")
        )
        pd.testing.assert_frame_equal(whole, divided, check_exact=True)


def test_all_problems_are_listed_at_once_before_any_computing(tmp_path):
    recordings = [{"subject": "a", "path": "gone.edf", "state": "drowsy"}]
    output = snakemake(
        write_study(tmp_path, recordings, [{"patient": "a"}], mse={"epoch_second": 5}), fails=True
    )
    for expected in (
        "found 4 problems",
        "Did you mean 'epoch_seconds'",
        "row 2: no file",
        "state 'drowsy'",
        "no column 'subject'",
    ):
        assert expected in output
    assert not (tmp_path / "results").exists()


def test_a_corrupt_file_holds_back_the_cohort_until_it_is_skipped(tmp_path):
    patient = edfio.Patient(name="Secret_Name", birthdate=pd.Timestamp("2019-07-23").date())
    write_edf(tmp_path / "my {e-g} $x" / "bébé.EDF", head(), patient=patient)
    (tmp_path / "b.edf").write_bytes(b"0       " + os.urandom(5000))
    recordings = [
        {"subject": "a", "recording": "../../up", "path": "my {e-g} $x\\bébé.EDF"},
        {"subject": "b", "path": "b.edf"},
    ]
    inputs = {file: file.read_bytes() for file in tmp_path.rglob("*.[eE]*")}
    output = snakemake(
        write_study(tmp_path, recordings, analyses=["pac"], **SHORT), "biomarkers", fails=True
    )
    assert "b.edf: its header" in output.rpartition("The run is not complete.")[2]
    assert list(tmp_path.glob("results/work/recordings/*up*/pac-*/*/pac.parquet"))
    assert not (tmp_path / "results" / "biomarkers.tsv").exists()

    output = snakemake(
        write_study(tmp_path, recordings, analyses=["pac"], unreadable="skip", **SHORT),
        "biomarkers",
    )
    assert "1 recording was left out" in output
    assert "recording=______up" not in output  # what had finished is not computed again
    assert list(read_tsv(tmp_path / "results" / "left_out.tsv")["recording"]) == ["b"]
    table = read_tsv(tmp_path / "results" / "biomarkers.tsv", ["value"])
    assert table.groupby("recording")["value"].count().to_dict() == {"../../up": 40, "b": 0}
    assert all(file.read_bytes() == content for file, content in inputs.items())
    assert {f.name for f in tmp_path.iterdir()} == {
        ".snakemake",
        "results",
        "my {e-g} $x",
        "b.edf",
        "recordings.tsv",
        "study.salt",
        "study.yaml",
    }
    written = b"".join(
        file.read_bytes() for file in (tmp_path / "results").rglob("*") if file.is_file()
    )
    assert b"Secret" not in written
    assert b"JUL-2019" not in written
    write_study(tmp_path, recordings, analyses=["pac"], **SHORT)
    assert "b.edf: its header" in snakemake(tmp_path, "biomarkers", fails=True)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    recordings = [
        {"subject": name, "path": write_edf(folder / f"{name}.edf", head(ord(name)))}
        for name in "ab"
    ]
    snakemake(write_study(folder, recordings, analyses=["pac"], **SHORT), "biomarkers")
    return folder


def again(finished, tmp_path):
    for name in ("study.yaml", "recordings.tsv"):
        shutil.copy(finished / name, tmp_path)
    return (finished / "results" / "biomarkers.tsv").read_bytes()


def test_after_kills_the_same_command_finishes_with_the_same_numbers(finished, tmp_path):
    expected = again(finished, tmp_path)
    for moment in ("logs/recordings/*/measure-*", ".features.*.partial"):
        run = subprocess.Popen(
            command("biomarkers"), cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True
        )
        while not list((tmp_path / "results").glob(moment)):
            assert run.poll() is None
            time.sleep(0.002)
        os.killpg(run.pid, signal.SIGSTOP)
        if "measure" in moment:
            assert "Another run is writing" in snakemake(tmp_path, "biomarkers", fails=True)
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
        assert not (tmp_path / "results" / "biomarkers.tsv").exists()
    snakemake(tmp_path, "biomarkers")
    assert (tmp_path / "results" / "biomarkers.tsv").read_bytes() == expected
    assert not list(tmp_path.rglob("*.partial"))


def with_mounts(script):
    """A prefix that runs a command with mounts of its own, which nothing else sees."""
    can = (
        shutil.which("unshare")
        and not subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode
    )
    needs(can, "private mounts need Linux and root")
    return ["unshare", "--mount", "bash", "-ec", script, "-"]


def test_a_full_disk_leaves_no_result_and_the_run_finishes_once_there_is_room(finished, tmp_path):
    expected = again(finished, tmp_path)
    (tmp_path / "results").mkdir()
    script = """mount -t tmpfs -o size=260k tmpfs results
        if "$@"; then exit 1; fi; test ! -e results/biomarkers.tsv
        mount -o remount,size=20m results; "$@"; cp results/biomarkers.tsv ."""
    assert "No space left" in snakemake(tmp_path, "biomarkers", prefix=with_mounts(script))
    assert (tmp_path / "biomarkers.tsv").read_bytes() == expected


THREAD_PROBE = """
import atexit, sys
@atexit.register
def count():
    if sys.argv[0].endswith((".quality.py", ".part.py", ".measure.py")):
        import numba, pyarrow, threadpoolctl
        pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
        print("threads in use:", max(*pools, numba.config.NUMBA_NUM_THREADS, pyarrow.cpu_count()))
"""


def test_one_thread_each_on_a_cold_cache_with_a_read_only_checkout_and_home(tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    write_edf(tmp_path / "a.edf", head())
    write_study(
        tmp_path,
        [{"subject": "a", "path": "a.edf"}],
        analyses=["mse"],
        jobs={"channels": 6},
        **SHORT,
    )
    script = f"""for folder in '{ROOT}' '{home}'; do mount --bind -o ro "$folder" "$folder"; done
        HOME='{home}' XDG_CACHE_HOME="$PWD/cache" "$@" """
    (tmp_path / "sitecustomize.py").write_text(THREAD_PROBE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    output = snakemake(tmp_path, "biomarkers", "-c3", prefix=with_mounts(script))
    assert re.findall(r"threads in use: (\d+)", output) == ["1"] * 5
    assert list(tmp_path.glob("results/work/cache/numba/*/*.nbc"))
    assert np.isfinite(
        read_tsv(tmp_path / "results/biomarkers.tsv", ["value"]).query("biomarker == 'ci_gamma'")[
            "value"
        ]
    ).all()


def test_pac_epochs_min_takes_the_cohorts_smallest_count(tmp_path):
    path = write_edf(tmp_path / "a.edf", head())
    recordings = [{"subject": "a", "path": path}, {"subject": "b", "path": path, "duration": 11}]
    write_study(tmp_path, recordings, analyses=["pac"], pac=SHORT["pac"] | {"epochs": "min"})
    snakemake(tmp_path, "biomarkers")
    epochs = pd.read_parquet(tmp_path / "results/features/pac.parquet").query("channel == 'Cz'")
    assert epochs.groupby("recording").size().to_dict() == {"a": 5, "b_a": 5}
    values = read_tsv(tmp_path / "results/biomarkers.tsv", ["value"]).query(
        "biomarker == 'pac_mi' and channel == 'Cz'"
    )
    assert list(values["value"]) == pytest.approx(list(epochs.groupby("recording")["mi"].median()))
