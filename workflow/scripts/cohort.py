from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.provenance import write_cohort, write_provenance
    from iessflow.files import remove_other_versions
    from iessflow.settings import Settings

    params, output = snakemake.params, snakemake.output
    remove_other_versions(output.json)
    write_cohort(params.cohort, params.qualities, Settings(**params.settings), output)
    small_files = list(dict.fromkeys([*params.sheets, *params.checksums]))
    write_provenance(output.provenance, params.settings, small_files, params.qualities)
