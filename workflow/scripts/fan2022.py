from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder

    params = snakemake.params
    cohort = Cohort.load(snakemake.input)
    with output_folder(snakemake.output[0], cohort.simulated) as out:
        if params.obstacle:
            out.skip("all tables and figures", params.obstacle)
        else:
            from iessflow.studies.fan2022 import analyses  # needs PyTorch

            folds = snakemake.input.folds
            analyses.run(cohort, out, params.clips, folds, params.model[0], params.rated)
