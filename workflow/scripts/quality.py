from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.eeg.entry import Entry
    from iessflow.eeg.quality import assess
    from iessflow.files import write_json

    params = snakemake.params
    quality = assess(Entry(params.files, params.clip), params.skip_unreadable)
    write_json(snakemake.output[0], quality)
