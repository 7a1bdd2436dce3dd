from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake.log[0]):
    from iessflow.measures import pac
    from iessflow.measures.job import run
    from iessflow.settings import Pac

    job, paths = snakemake.params.job, (snakemake.input.eeg[0], snakemake.input.quality)
    run(pac.measure, Pac(**job["settings"]), job, paths, snakemake.output[0])
