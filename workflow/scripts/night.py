from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.eeg.entry import Entry
    from iessflow.measures.spikes import Spikes
    from iessflow.nights.windows import write_windows

    params = snakemake.params
    write_windows(Entry(params.files, params.reading), snakemake.output[0], Spikes(**params.spikes))
