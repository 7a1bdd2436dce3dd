from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder
    from iessflow.studies import nariai2020

    cohort = Cohort.load(snakemake.input)
    with output_folder(snakemake.output[0], cohort.simulated, cohort.artifacts) as out:
        nariai2020.run(cohort, out)
