from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake.log[0]):
    from iessflow.based.segments import prepare

    job = snakemake.params.job
    paths = (snakemake.input.eeg[0], snakemake.input.quality)
    prepare(paths, job["choice"], job["settings"]["sfreq"], snakemake.output[0])
