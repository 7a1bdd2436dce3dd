from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder
    from iessflow.prediction import head_to_head
    from iessflow.settings import Prediction

    job = snakemake.params.job
    cohort = Cohort.load(snakemake.input)
    with output_folder(snakemake.output[0], cohort.simulated, cohort.artifacts) as out:
        head_to_head.run(
            cohort,
            out,
            Prediction(**job["settings"]),
            job["measurement"],
            job["seed"],
            job["encoding"],
        )
