from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.based.training import train_part
    from iessflow.settings import Based

    job = snakemake.params.job
    train_part(
        snakemake.wildcards.part,
        job["clips"],
        Based(**job["settings"]),
        job["seed"],
        snakemake.output[0],
    )
