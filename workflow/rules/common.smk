# What the rules share: the study, read and checked, and a few helpers for writing rules.

import importlib.util
import os
import sys
import time
from pathlib import Path

ENVIRONMENT = "../envs/iessflow.yaml"
# From a git URL the library is not on disk, and the installed one serves.
WORKFLOW = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parent
if (WORKFLOW / "iessflow").is_dir():
    sys.path.insert(0, str(WORKFLOW))
elif not importlib.util.find_spec("iessflow"):
    sys.exit("Install iessflow from the same git URL and tag: pip install 'git+URL@TAG'")
elif not WORKFLOW.is_dir():  # a wheel has these rules beside its own library
    from iessflow import __version__

    if f'"{__version__}"' not in Path(workflow.source_path("../iessflow/__init__.py")).read_text():
        sys.exit(f"These rules are not those of the installed iessflow, {__version__}.")

from iessflow.catalog import APPENDIX, STUDIES
from iessflow.errors import InputError
from iessflow.measures.declaration import Cost
from iessflow.plan import outcome, run
from iessflow.plan.cohort import Plan
from iessflow.plan.discovery import find_study
from iessflow.plan.fingerprints import code_digest
from iessflow.plan.host import Host, as_planned, doubling
from iessflow.plan.nights import NightPlan
from iessflow.plan.rated import for_the_rules
from iessflow.plan.recordings import QUALITY_COST, code_of, rules_of
from iessflow.plan.training import NO_TORCH, TrainingPlan
from iessflow.plan.views import cells_of, file_of

try:
    inputs, opening = find_study(workflow, config)
except InputError as error:
    sys.exit(error.listing())

settings = inputs.settings
plan = Plan(inputs)
nights = NightPlan(plan)
training = TrainingPlan(plan)
notices = list(filter(None, [opening, *plan.warnings, training.notice]))
host = Host(workflow, plan, notices)
run.prepare_environment(settings.results)
if workflow.is_main_process:
    for notice in notices:
        logger.warning(notice)

RESULTS = plan.results
WORK = f"{RESULTS}/work"
LOGS = f"{RESULTS}/logs"
# What `collect` makes, and every analysis of the cohort reads.
TABLES = dict(
    biomarkers=f"{RESULTS}/biomarkers.tsv",
    features=f"{RESULTS}/features",
    quality=f"{RESULTS}/quality.tsv",
)


# Why a job reruns:
# - One of its params has changed. `code` is always among them: a digest of its script and of all
#   that the script imports. The default profile has Snakemake compare params, and not the list of
#   inputs or the scripts' times.
# - Its output is missing. A file under work/ has a `digest` in its name, of the job's params and of
#   its inputs' content: for EEG, the file's name, size, time and some of its bytes. So it is made
#   anew after a change, even where Snakemake has no record of the last run.
# - One of its inputs has been made anew.
wildcard_constraints:
    recording="[^/]+",
    file="[^/]+",
    analysis="[^/]+",
    digest="[0-9a-f]{12}",
    part="[^/]+",


def by_content(files):
    """The user's files as inputs. A digest of their content decides on reruns, not their time.

    Jobs get these paths as params, since Snakemake cannot list them all. It takes braces for
    wildcards, and it fails a job for clock skew if an input is dated in the future, as a recorder
    in another time zone may write it.
    """
    listed = []
    for file in files:
        if inputs.is_demo and file.startswith(f"{RESULTS}/input/"):  # a job makes it
            listed.append(file)
        elif "{" not in file and os.path.getmtime(file) < time.time():
            listed.append(ancient(file))
    return listed


def fixed(value):
    """Through a function, Snakemake does not look for wildcards in the user's text."""
    return lambda wildcards: value


def untracked(function):
    """A param that changes no result. Snakemake does not compare one that takes `output`."""
    return lambda wildcards, output: function(wildcards)


def by_cohort_size(base, per_recording, most=1e9):
    return doubling(fixed(min(base + per_recording * len(plan.study.recordings), most)))


def by_eeg_size(megabytes, costs):
    """The memory and minutes of a job that takes steps of these `costs`, one after another."""
    return dict(
        mem_mb=doubling(lambda w: max(cost.megabytes_for(megabytes(w)) for cost in costs(w))),
        runtime=doubling(lambda w: 10 + sum(cost.minutes_for(megabytes(w)) for cost in costs(w))),
    )


def script_file(name, folder=workflow.current_basedir):
    """Snakemake 9.27 cannot join a relative path to a local git URL."""
    path = f"../scripts/{name}.py"
    url = folder.join(path).get_path_or_uri(secret_free=True)
    return url if url.startswith("git+file") else path


def figures(name):
    """A folder of tables and figures, which `snakemake --report` shows too."""
    return report(
        directory(f"{RESULTS}/{name}"),
        patterns=["{figure}.png"],
        category=name,
        labels={"figure": "{figure}"},
    )
