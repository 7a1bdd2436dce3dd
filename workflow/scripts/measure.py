from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.measures.batch import run

    run(snakemake.params.job["recordings"], snakemake.params.skip_unreadable)
