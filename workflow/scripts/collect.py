from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    import pandas as pd

    from iessflow.cohort import collect
    from iessflow.measures import BUILT_IN
    from iessflow.measures.own.loading import load_all
    from iessflow.measures.summaries import biased_values
    from iessflow.settings import Settings
    from iessflow.sheets import biomarker_table

    job, output = snakemake.params.job, snakemake.output
    settings = Settings(**job["settings"])
    if settings.biomarker_table:
        values = biomarker_table.read(settings, [])[2]
        wholes = collect.collect_table(job["recordings"], values, output)
    else:
        known = {**BUILT_IN, **load_all(settings.own_measures)}
        measures = [known[name] for name in job["measures"]]
        wholes = collect.collect(job["recordings"], measures, settings, output)
    collect.write_left_out(wholes, job["excluded"], output.left_out)
    for caution in biased_values(pd.DataFrame(wholes, columns=collect.COLUMNS)):
        print(f"Warning: {caution}")
