from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.based.training import train_part
    from iessflow.settings import Based

    params, part = snakemake.params, snakemake.wildcards.part
    train_part(part, params.clips, Based(**params.settings), params.seed, snakemake.output[0])
