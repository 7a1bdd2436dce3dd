import sys
from functools import partial
from pathlib import Path

WORKFLOW = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parent
ENVIRONMENT = str(WORKFLOW.parent / "environment.yml")
sys.path.insert(0, str(WORKFLOW))

from iessflow.catalog import STUDIES
from iessflow.errors import InputError
from iessflow.plan import run
from iessflow.plan.inputs import load_inputs
from iessflow.plan.jobs import NO_TORCH, Plan
from iessflow.plan.resources import scaled
from iessflow.plan.training import TrainingPlan

# The files are read again, not taken from `config`: a path is relative to the file that holds it.
try:
    given = workflow.config_settings
    plan = Plan(load_inputs(given.configfiles, given.config), WORKFLOW / "scripts")
except InputError as error:
    sys.exit(error.listing())

training = TrainingPlan(plan)
run.prepare_environment(plan.settings.results)
if workflow.is_main_process:
    warnings = [*plan.study.warnings, *plan.cautions, training.notice]
    for warning in filter(None, warnings + plan.study.unrecorded):
        logger.warning(warning)

RESULTS = plan.results
WORK = f"{RESULTS}/work/recordings/{{recording}}"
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


def eeg_files(wildcards):
    return plan.files(wildcards.recording)


def quality_record(wildcards):
    return plan.quality(wildcards.recording)


def recording_job(step):
    def params(wildcards):
        plan.check_current(step, wildcards)
        return plan.job(wildcards.recording, step)

    return params


def by_file_size(base, per_megabyte, most=1e9):
    return scaled(base, per_megabyte, lambda w: plan.megabytes(w.recording), most)


def by_cohort_size(base, per_recording, most=1e9):
    return scaled(base, per_recording, lambda w: len(plan.rows), most)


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
