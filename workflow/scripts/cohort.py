from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.provenance import write_cohort, write_provenance
    from iessflow.settings import Settings

    job, output = snakemake.params.job, snakemake.output
    write_cohort(job["cohort"], job["qualities"], Settings(**job["settings"]), output)
    write_provenance(output.provenance, job["settings"], snakemake.input.sheets, job["qualities"])
