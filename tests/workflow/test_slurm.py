import os
import re
import subprocess

import pytest

from builders import ROOT, SHORT, head, on_eeg, planned, snakemake, write_edf, write_study
from iessflow.plan.host import doubling

SLURM = [
    "--profile",
    str(ROOT / "profiles" / "slurm"),
    "--slurm-status-command",
    "squeue",
    "--slurm-no-account",
]
SLURM += ["--slurm-init-seconds-before-status-checks", "3", "--seconds-between-status-checks", "3"]


@pytest.mark.skipif(
    not os.environ.get("IESSFLOW_TEST_SLURM"),
    reason="it submits jobs: run `.ci/slurm start` and set IESSFLOW_TEST_SLURM=1",
)
def test_a_cohort_divided_per_channel_and_epoch_gives_the_local_numbers(tmp_path):
    recordings = [
        {"subject": name, "path": write_edf(tmp_path / f"{name}.edf", head(ord(name)))}
        for name in "ab"
    ]
    settings = SHORT | {"analyses": ["mse"]}
    snakemake(write_study(tmp_path, recordings, results="local", **settings), "biomarkers")
    write_study(
        tmp_path, recordings, results="cluster", jobs={"channels": 8, "epoch_shards": 2}, **settings
    )
    output = snakemake(tmp_path, "biomarkers", *SLURM)
    assert (tmp_path / "cluster/biomarkers.tsv").read_bytes() == (
        tmp_path / "local/biomarkers.tsv"
    ).read_bytes()

    submitted = re.findall(r"SLURM jobid (\d+)", output)
    assert len(submitted) == 2 + 2 * 4 + 2 + 1  # quality, mse, measure, collect; the rest are local
    query = [
        "squeue",
        "--noheader",
        "--states=all",
        "--format=%T %C %m %l",
        "--jobs",
        ",".join(submitted),
    ]
    jobs = subprocess.check_output(query, text=True).splitlines()
    assert len(jobs) == len(submitted)
    assert all(re.fullmatch(r"COMPLETED 1 \d+M \d+:00", job) for job in jobs), jobs


def test_resources_grow_with_the_input_and_double_on_retry(tmp_path):
    for name, megabytes in (("a", 1), ("b", 50), ("c", 5000)):
        with (tmp_path / f"{name}.edf").open("wb") as file:
            file.truncate(megabytes * 10**6)
    write_study(tmp_path, [{"subject": n, "path": f"{n}.edf"} for n in "abc"], analyses=["pac"])
    output = snakemake(tmp_path, "biomarkers", "-n", "--until", "pac")
    asked = re.findall(r"(?s)rule pac:\n +input: (\w)\.edf.*?mem_mb=(\d+)", output)
    assert dict(asked) == {"a": "515", "b": "1250", "c": "2000"}
    assert [doubling(float)(100, attempt) for attempt in (1, 2, 3)] == [100, 200, 400]


def test_a_clip_is_sized_by_its_files_own_rate(tmp_path):
    for sfreq in (200, 2000):
        short = write_edf(tmp_path / f"at{sfreq}.edf", head(sfreq=sfreq, seconds=10), sfreq)
        with short.open("r+b") as file:
            file.truncate(19 * 2 * sfreq * 4 * 3600)
    rows = [{"subject": "s", "path": f"at{sfreq}.edf", "duration": 1500} for sfreq in (200, 2000)]
    jobs = on_eeg(planned(write_study(tmp_path, rows, analyses=["pac"]), "biomarkers"))
    assert jobs == {"measure": {"at200", "at2000"}, "quality": {"at2000"}, "pac": {"at2000"}}


def test_training_asks_for_a_gpu_where_that_is_set(tmp_path):
    (tmp_path / "a.edf").touch()
    recordings = [{"subject": f"s{n}", "path": "a.edf", "based_score": 2 + n} for n in range(3)]
    output = snakemake(
        write_study(tmp_path, recordings, based={"gpu": True, "folds": 2, "repeats": 1}),
        "fan2022",
        "-n",
    )
    asking = [re.search(r"rule (\w+)", job)[1] for job in output.split("\n[") if "gpu=1" in job]
    assert asking == ["train"] * 5
