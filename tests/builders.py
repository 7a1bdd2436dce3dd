"""Simulated files and studies for the tests, and ways to run iessflow on them."""

import functools
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import edfio
import numpy as np
import pandas as pd
import pytest
import yaml

from iessflow.cohort.tables import read_tsv
from iessflow.eeg.channels import NINETEEN
from iessflow.eeg.entry import Entry
from iessflow.eeg.quality import assess
from iessflow.files import write_tsv
from iessflow.measures import BUILT_IN, job
from iessflow.measures.tasks import Outside
from iessflow.plan.cohort import Plan
from iessflow.plan.inputs import Inputs
from iessflow.settings import Settings
from iessflow.sheets.rows import Row
from iessflow.simulate.eeg import simulate
from iessflow.simulate.roster import Traits

ROOT = Path(__file__).parent.parent
SHORT = {
    "mse": {"epoch_seconds": 12},
    "pac": {"epoch_seconds": 2, "min_epochs": 3, "notch_width": 1},
    "hfo": {"epoch_seconds": 12},
    "bmse": {"slice_seconds": 4, "epoch_seconds": 12, "scales": 4},
}


def needs(condition, reason):
    if not condition:
        (pytest.fail if os.environ.get("IESSFLOW_REQUIRE_ALL") else pytest.skip)(reason)


def takes_long():
    """`make quick` skips a test where it would start the workflow or a browser."""
    if os.environ.get("IESSFLOW_QUICK"):
        pytest.skip("it is not a quick test")


@functools.cache
def _simulated(traits):
    return np.round(simulate(traits)[0] * 10) / 10  # the step of `signal`, so files hold it exactly


def head(seed=0, sfreq=256, seconds=26, **traits):
    """Microvolts per electrode."""
    traits = {"severity": 0.4, "coupling": 0.6, "artifacts": 0} | traits
    return dict(
        zip(NINETEEN, _simulated(Traits(seed, sfreq, seconds, **traits)).copy(), strict=True)
    )


def signal(label, x, sfreq=256, unit="uV", per_microvolt=1, **options):
    limits = (-3276.8 * per_microvolt, 3276.7 * per_microvolt)
    limits = tuple(float(f"{limit:.5g}") for limit in limits)
    return edfio.EdfSignal(
        x * per_microvolt,
        sfreq,
        label=label,
        physical_dimension=unit,
        physical_range=limits,
        **options,
    )


def write_edf(path, channels, sfreq=256, **options):
    """`channels` maps labels to microvolts, or to ready-made signals."""
    signals = [
        x if isinstance(x, edfio.EdfSignal) else signal(label, x, sfreq)
        for label, x in channels.items()
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, **options).write(path)
    return path


def patch(path, old, new):
    content = path.read_bytes()
    assert old in content
    assert len(old) == len(new)
    path.write_bytes(content.replace(old, new))
    return path


def choice(settings=None, **row):
    settings = settings or Settings(recordings="x")
    return row | {
        "eeg": settings.eeg.plain(),
        "artifacts": settings.artifacts.plain("exclude"),
        "line_frequency": settings.line_frequency,
    }


def quality(path, settings=None, **row):
    chosen = choice(Settings(recordings="x", **settings or {}), **row)
    return assess(Entry([str(path)], chosen), False)


def measure(path, family="pac", settings=None, feature=None, **row):
    """One recording's rows of biomarkers.tsv, or a feature, by the jobs' code in this process."""
    with tempfile.TemporaryDirectory() as scratch:
        given = SHORT | (settings or {}) | {"analyses": [family], "results": scratch}
        study = SimpleNamespace(
            recordings=[Row({"recording": "x", "subject": "x", "path": str(path)} | row)]
        )
        inputs = Inputs(Settings(recordings="x", **given), study, [])
        planned = Plan(inputs).recordings["x"]
        entry, folder = Entry([str(path)], planned.clip), f"{scratch}/summary"
        record = job.stored_quality(entry, planned.quality, False, False)
        job.store_parts(entry, record, BUILT_IN, planned.parts, False)
        job.write_summary(record, BUILT_IN, planned.parts, Outside(), folder)
        if feature:
            return pd.read_parquet(f"{folder}/features/{feature}.parquet").assign(recording="x")
        table = read_tsv(f"{folder}/biomarkers.tsv", ["value"])
        return table.set_index(["biomarker", "channel"])[["value", "note"]].sort_index()


def same(found, expected, rtol=1e-9):
    assert expected["value"].notna().any()
    np.testing.assert_allclose(found["value"], expected["value"], rtol=rtol)


def write_sheet(path, rows):
    columns = list(dict.fromkeys(name for row in rows for name in row))
    write_tsv(path, columns, [dict.fromkeys(columns, "") | row for row in rows])
    return path


def write_study(folder, recordings=None, participants=None, **settings):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in (("recordings", recordings), ("participants", participants)):
        if rows:
            settings[name] = write_sheet(folder / f"{name}.tsv", rows).name
    (folder / "study.yaml").write_text(yaml.safe_dump(settings))
    return folder


def command(*arguments, root=ROOT, settings="study.yaml"):
    takes_long()
    cores = [] if any(a.startswith(("-c", "--profile")) for a in arguments) else ["-c2"]
    configfile = ["--configfile", str(settings)] if settings else []
    return [
        sys.executable,
        "-m",
        "snakemake",
        *arguments,
        *cores,
        "-s",
        str(root / "Snakefile"),
        *configfile,
    ]


def snakemake(folder, *arguments, fails=False, prefix=(), **options):
    done = subprocess.run(
        [*prefix, *command(*arguments, **options)], cwd=folder, capture_output=True, text=True
    )
    output = done.stdout + done.stderr
    assert bool(done.returncode) == fails, output[-2000:]
    assert "Traceback" not in output, output[-2000:]
    return output


def planned(folder, *arguments, **options):
    """Per rule that a dry run would run, the names of the EDF files that its jobs read."""
    jobs = {}
    for block in snakemake(folder, *arguments, "-n", **options).split("\n[")[1:]:
        if rule := re.search(r"^(?:local)?rule (\w+):\n(.*)", block, re.MULTILINE):
            jobs.setdefault(rule[1], set()).update(re.findall(r"(\w+)\.edf", rule[2]))
    return jobs


def on_eeg(jobs):
    return {rule: recordings for rule, recordings in jobs.items() if recordings}
