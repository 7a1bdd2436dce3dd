import importlib.util
import sys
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

from iessflow.catalog import STUDIES
from iessflow.errors import InputError
from iessflow.plan import outcome, run
from iessflow.plan.discovery import find_study
from iessflow.plan.host import Host, doubling
from iessflow.plan.jobs import NO_TORCH, Plan
from iessflow.plan.studies import studies
from iessflow.plan.training import TrainingPlan

try:
    inputs, opening = find_study(workflow, config)
except InputError as error:
    sys.exit(error.listing())

plan = Plan(inputs)
training = TrainingPlan(plan)
notices = [opening, *plan.study.warnings, *plan.cautions, training.notice, *plan.study.unrecorded]
host = Host(workflow, plan, training, list(filter(None, notices)))
nights = host.nights
run.prepare_environment(plan.settings.results)
if workflow.is_main_process:
    for notice in host.notices:
        logger.warning(notice)

RESULTS = plan.results
LOGS = f"{RESULTS}/logs"
TABLES = dict(
    cohort=f"{RESULTS}/work/cohort.json",
    biomarkers=f"{RESULTS}/biomarkers.tsv",
    features=f"{RESULTS}/features",
    quality=f"{RESULTS}/quality.tsv",
)


wildcard_constraints:
    recording="[^/]+",
    digest="[0-9a-f]{12}",
    part="[^/]+",


def script_file(name, folder=workflow.current_basedir):
    """Snakemake 9.27 cannot join a relative path to a local git URL."""
    path = f"../scripts/{name}.py"
    url = folder.join(path).get_path_or_uri(secret_free=True)
    return url if url.startswith("git+file") else path


def of_job(step, what):
    return lambda wildcards: getattr(host.job(step, wildcards), what)


def measured(wildcards):
    return host.measuring.receipts


def by_cohort_size(base, per_recording, most=1e9):
    return doubling(fixed(min(base + per_recording * len(plan.rows), most)))


def fixed(value):
    """Through a function, Snakemake does not look for wildcards in the user's text."""
    return lambda wildcards: value


def figures(name):
    """A folder of tables and figures, which `snakemake --report` shows too."""
    return report(
        directory(f"{RESULTS}/{name}"),
        patterns=["{figure}.png"],
        category=name,
        labels={"figure": "{figure}"},
    )


def based_results(wildcards):
    if training.obstacle == NO_TORCH:
        sys.exit(f"fan2022: {NO_TORCH}")
    return f"{RESULTS}/fan2022"
