from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.eeg.entry import Entry
    from iessflow.files import read_json
    from iessflow.measures.choosing import known_measures
    from iessflow.measures.parts import compute_part
    from iessflow.measures.tables import write_part

    params = snakemake.params
    entry, quality = Entry(params.files, params.clip), read_json(snakemake.input.quality)
    measure = known_measures(params.own_measures)[params.method.measure]
    tables = compute_part(entry, quality, measure, params.method, params.share)
    write_part(tables, snakemake.output[0])
