from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake.log[0]):
    from iessflow.settings import Settings
    from iessflow.waist.provenance import write_cohort, write_provenance

    job, output = snakemake.params.job, snakemake.output
    write_cohort(job["cohort"], job["qualities"], Settings(**job["settings"]), output)
    write_provenance(output.provenance, job["settings"], snakemake.input.sheets, job["qualities"])
