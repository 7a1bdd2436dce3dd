from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake.log[0]):
    from iessflow.eeg.quality import assess
    from iessflow.files import write_json

    params = snakemake.params
    write_json(
        snakemake.output[0],
        assess(snakemake.input.eeg, params.job["choice"], params.skip_unreadable),
    )
