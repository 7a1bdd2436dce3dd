import importlib
from typing import Any, get_type_hints

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from pydantic import TypeAdapter

    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder

    job = snakemake.params.job
    run = importlib.import_module(job["module"]).run
    types = get_type_hints(run)  # settings travel as plain values
    arguments = {k: TypeAdapter(types[k]).validate_python(v) for k, v in job["arguments"].items()}
    cohort = Cohort.load(snakemake.input)
    artifacts = cohort.artifacts if job["follows_artifacts"] else ""
    with output_folder(snakemake.output[0], cohort.simulated, artifacts) as out:
        run(cohort, out, **arguments)
