from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder
    from iessflow.studies.based_rules.reasons import draw_reasons

    cohort = Cohort.load(snakemake.input)
    with output_folder(snakemake.output[0], cohort.simulated) as out:
        if cohort.has_features("spike_scores"):
            draw_reasons(cohort, out)
