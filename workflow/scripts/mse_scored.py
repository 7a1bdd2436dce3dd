from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake.log[0]):
    from iessflow.measures import mse
    from iessflow.measures.job import run
    from iessflow.settings import Mse

    job, paths = snakemake.params.job, (snakemake.input.eeg[0], snakemake.input.quality)
    given = (Mse(**job["settings"]), job["based_start"])
    run(mse.measure_scored, given, job, paths, snakemake.output[0])
