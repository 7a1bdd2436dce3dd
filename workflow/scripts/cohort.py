from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.provenance import write_cohort_table, write_provenance
    from iessflow.files import read_json

    params, output = snakemake.params, snakemake.output
    write_cohort_table(read_json(snakemake.input.cohort)["recordings"], output.table)
    write_provenance(output.provenance, params.settings, params.small_files, params.qualities)
