from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder
    from iessflow.studies import mostaghimi2025

    cohort = Cohort.load(snakemake.input)
    with output_folder(snakemake.output[0], cohort.simulated) as out:
        mostaghimi2025.run(cohort, out)
