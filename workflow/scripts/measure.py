from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.eeg.entry import Entry
    from iessflow.files import read_json
    from iessflow.measures import job
    from iessflow.measures.choosing import known_measures

    params = snakemake.params
    entry, measures = Entry(params.files, params.clip), known_measures(params.own_measures)
    quality = job.stored_quality(entry, params.quality, params.reuse, params.skip_unreadable)
    job.store_parts(entry, quality, measures, params.parts, params.reuse)
    fewest = next(map(read_json, snakemake.input.fewest_pac_epochs), None)
    outside = params.verdicts._replace(fewest_pac_epochs=fewest)
    job.write_summary(quality, measures, params.parts, outside, snakemake.output[0])
