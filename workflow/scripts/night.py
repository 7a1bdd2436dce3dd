from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.eeg.entry import Entry
    from iessflow.nights.windows import write_windows

    write_windows(Entry(snakemake.params.files, snakemake.params.reading), snakemake.output[0])
