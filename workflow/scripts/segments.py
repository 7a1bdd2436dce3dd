from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    import os

    from iessflow.based.segments import write_segments
    from iessflow.eeg.entry import Entry
    from iessflow.eeg.quality import assess
    from iessflow.files import read_json

    params = snakemake.params
    entry = Entry(params.files, params.clip)
    if params.reuse and os.path.exists(params.quality):
        quality = read_json(params.quality)
    else:
        quality = assess(entry, params.skip_unreadable)
    write_segments(entry, quality, params.sfreq, snakemake.output[0])
