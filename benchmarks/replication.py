"""The claims and the tests within sites on null cohorts, and the cost of pooling. All is SIMULATED.

With no argument it runs every part: `nulls`, `prediction` and `pooling`.
"""

from measuring import machine, report

# isort: split
import contextlib
import resource
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from iessflow.catalog import BIOMARKERS, SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import NINETEEN
from iessflow.errors import UnsupportedError
from iessflow.files import write_json, write_tsv
from iessflow.prediction import leaderboard, tasks
from iessflow.settings import Prediction
from iessflow.sheets import exports
from iessflow.simulate import hospitals
from iessflow.stats import strata
from iessflow.studies.comparisons import analyses, covariates
from iessflow.studies.comparisons.contrasts import Contrast
from iessflow.studies.groups import RESPONSES, group
from iessflow.studies.replication.analyses import outcome
from iessflow.studies.replication.claims import CLAIMS

_COMMAND = "import sys, iessflow.cli; sys.exit(iessflow.cli.main())"
CLAIMED = ["ci_gamma", "ci_delta", "pac_mi", "pac_mvl", "hfo_rate", "hfo_coupling_delta"]


def cohort_of(table: pd.DataFrame) -> Cohort:
    values = table[["recording", "biomarker", "channel", "value"]].assign(note="")
    rows = table.drop(columns=["biomarker", "channel", "value"]).drop_duplicates("recording")
    rows = rows.astype(object).where(rows.notna(), None)
    return Cohort(rows.reset_index(drop=True), values)


def claims_of(cohort: Cohort) -> pd.DataFrame:
    results = {}
    for claim in CLAIMS:
        with contextlib.suppress(UnsupportedError):
            results[claim.name] = outcome(claim, cohort)[0]
    return pd.DataFrame(results).T


def response_tests(cohort: Cohort) -> pd.DataFrame:
    groups = {name: group(cohort, f"{name}, pre") for name in RESPONSES}
    tests = analyses.compare(
        cohort, Contrast("response", [], groups), covariates.chosen(cohort, None)
    )
    return tests[tests["channel"] == SUMMARY]


def nulls(cohorts: int = 400) -> None:
    for sizes in ([40], [24, 40, 16, 32]):
        claims, tests = [], []
        for seed in range(cohorts):
            cohort = cohort_of(hospitals.pooled(np.random.default_rng(seed), sizes, CLAIMED))
            claims.append(claims_of(cohort))
            if len(sizes) > 1:
                tests.append(response_tests(cohort))
        table = pd.concat(claims)
        print(f"{cohorts} null cohorts, with sites of {sizes}")
        shares = table["verdict"].eq("replicated").groupby(level=0).mean()
        text = f"{shares.mean():.1%}; {shares.min():.1%} to {shares.max():.1%} by claim"
        report("replicated; target at most 4%", text, shares.max() <= 0.04)
        columns = {f"claims: {x}": table[x] for x in ("p", "adjusted_p", "heterogeneity_p")}
        if tests:
            names = ("within_site_p", "adjusted_p", "heterogeneity_p")
            columns |= {f"comparisons: {name}": pd.concat(tests)[name] for name in names}
            report(
                "comparisons: the pooled p, for contrast",
                f"{(pd.concat(tests)['p'] < 0.05).mean():.0%}",
            )
        for name, p in columns.items():
            if p.count():
                share = (p.dropna().astype(float) < 0.05).mean()
                report(f"{name} under 0.05; target at most 7%", f"{share:.1%}", share <= 0.07)
    rng, held = np.random.default_rng(0), []
    for _ in range(2000):  # a shift of 0.954 SD is an AUC of 0.75
        found = strata.unpaired(
            [(rng.normal(size=m), rng.normal(0.954, 1, n)) for m, n in ((4, 14), (15, 15), (9, 3))]
        )
        held.append(found.ci_low <= 0.5 <= found.ci_high)
    report("the interval within sites holds a true effect", f"{np.mean(held):.1%}")


def prediction(cohorts: int = 200) -> None:
    boards = defaultdict(list)
    for seed in range(cohorts):
        cohort = cohort_of(
            hospitals.pooled(np.random.default_rng(seed), [24, 40, 16, 32], CLAIMED[:1])
        )
        patients = tasks.patients_of(cohort, tasks.standard_questions("sleep")[1])
        for how in ("patient", "site"):
            settings = Prediction(hold_out=how, permutations=99, repeats=1)
            board = leaderboard.compete(patients, settings, seed, (), cohort.sites.to_dict()).board
            boards[how].append(board.set_index("model").loc[CLAIMED[0]])
    print("A marker of the site alone, in predicting the response")
    for how, rows in boards.items():
        table = pd.DataFrame(rows)
        covered = ((table["ci_low"] <= 0.5) & (table["ci_high"] >= 0.5)).mean()
        text = f"AUC {table['auc'].mean():.2f}; p < 0.05 in {(table['p'] < 0.05).mean():.1%}"
        report(f"holding out each {how}", f"{text}; 0.5 in {covered:.0%} of intervals")


def exported(folder: Path, patients: int) -> Path:
    """The settings file of a study that pools twenty exports. They are written directly."""
    rng, named = np.random.default_rng(0), {}
    for number, recorder in enumerate(np.linspace(-1, 1, 20)):
        named[f"H{number}"] = str(export := folder / f"export{number}")
        table = hospitals.hospital(
            rng, patients, list(BIOMARKERS), recorder=recorder, channels=NINETEEN
        )
        rows = cohort_of(table).recordings.drop(columns="date")
        write_tsv(export / exports.RECORDINGS, list(rows), rows.to_dict("records"))
        write_tsv(export / exports.QUALITY, ["recording"], rows.to_dict("records"))
        values = table[["recording", "biomarker", "channel", "value"]].assign(unit="1")
        values.to_csv(export / exports.VALUES, sep="\t", index=False, float_format="%.12g")
        manifest = {"format_version": 1, "iessflow": "", "study": number, "values": number}
        manifest |= {"simulated": True, "biomarkers": [], "settings": {}}
        write_json(export / exports.MANIFEST, exports.sealed(manifest, export))
    settings = {"sites": named, "prediction": {"hold_out": "site"}}
    (folder / "pool.yaml").write_text(yaml.safe_dump(settings))
    return folder / "pool.yaml"


def pooling() -> None:
    print("Twenty sites, with every biomarker in 19 channels, from their exports to the report")
    seconds = {}
    for patients in (10, 100):
        with tempfile.TemporaryDirectory() as folder:
            settings = exported(Path(folder), patients)
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            command = [sys.executable, "-c", _COMMAND, "run", str(settings), "--cores", "1"]
            subprocess.run(command, check=True, capture_output=True)
            seconds[patients] = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            jobs = pd.read_csv(max(Path(folder).glob("results/logs/runs/*.tsv")), sep="\t")
        text = f"{seconds[patients]:.0f} s of CPU, {jobs['peak_mb'].max():.0f} MB"
        is_met = seconds[patients] < 300 and jobs["peak_mb"].max() < 2000
        report(f"{patients} patients each; target 300 s and 2 GB", text, is_met)
    ratio = seconds[100] / seconds[10]
    report(
        "ten times the patients; target about 10 times at most", f"{ratio:.1f} times", ratio < 11
    )


if __name__ == "__main__":
    print(machine())
    for part in (nulls, prediction, pooling):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
