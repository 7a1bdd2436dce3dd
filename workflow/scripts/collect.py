from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake.log[0]):
    from iessflow.cohort import collect
    from iessflow.settings import Settings
    from iessflow.sheets import biomarker_table

    job, output = snakemake.params.job, snakemake.output
    settings = Settings(**job["settings"])
    if settings.biomarker_table:
        collect.collect_table(job["recordings"], biomarker_table.read(settings, [])[2], output)
    else:
        collect.collect(job["recordings"], snakemake.input.verdicts, settings, output)
    collect.report_gaps(job["excluded"], output)
