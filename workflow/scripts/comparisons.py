from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder
    from iessflow.settings import Comparison
    from iessflow.studies import comparisons

    job = snakemake.params.job
    cohort = Cohort.load(snakemake.input)
    with output_folder(snakemake.output[0], cohort.simulated, cohort.artifacts) as out:
        comparisons.run(cohort, out, [Comparison(**c) for c in job["comparisons"]])
