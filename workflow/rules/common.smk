import sys
from pathlib import Path

WORKFLOW = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parent
ENVIRONMENT = str(WORKFLOW.parent / "environment.yml")
sys.path.insert(0, str(WORKFLOW))

from iessflow.catalog import STUDIES
from iessflow.errors import InputError
from iessflow.plan import run
from iessflow.plan.host import Host, doubling
from iessflow.plan.inputs import load_inputs
from iessflow.plan.jobs import NO_TORCH, Plan
from iessflow.plan.training import TrainingPlan

# The files are read again, not taken from `config`: a path is relative to the file that holds it.
try:
    given = workflow.config_settings
    plan = Plan(load_inputs(given.configfiles, given.config))
except InputError as error:
    sys.exit(error.listing())

training = TrainingPlan(plan)
host = Host(workflow, plan, training)
run.prepare_environment(plan.settings.results)
if workflow.is_main_process:
    warnings = [*plan.study.warnings, *plan.cautions, training.notice]
    for warning in filter(None, warnings + plan.study.unrecorded):
        logger.warning(warning)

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
