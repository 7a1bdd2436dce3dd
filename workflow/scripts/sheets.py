from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.joined import write_joined
    from iessflow.files import remove_other_versions
    from iessflow.settings import Settings

    params, output = snakemake.params, snakemake.output[0]
    remove_other_versions(output)
    write_joined(params.cohort, params.qualities, Settings(**params.settings), output)
