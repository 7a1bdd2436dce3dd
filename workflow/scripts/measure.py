from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake.log[0]):
    from iessflow.measures.job import run

    run(
        snakemake.params.job, (snakemake.input.eeg[0], snakemake.input.quality), snakemake.output[0]
    )
