from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder

    job = snakemake.params.job
    cohort = Cohort.load(snakemake.input)
    with output_folder(snakemake.output[0], cohort.simulated) as out:
        if job["obstacle"]:
            out.skip("all tables and figures", job["obstacle"])
        else:
            from iessflow.studies.fan2022 import analyses  # needs PyTorch

            analyses.run(cohort, out, job["clips"], snakemake.input.folds, snakemake.input.model[0])
