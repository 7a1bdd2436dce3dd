from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.eeg.entry import Entry
    from iessflow.files import read_json
    from iessflow.measures import job
    from iessflow.measures.choosing import known_measures
    from iessflow.measures.summaries import Outside

    params, verdicts = snakemake.params, snakemake.params.verdicts
    entry, measures = Entry(params.files, params.clip), known_measures(params.own_measures)
    quality = job.stored_quality(entry, params.quality, params.reuse, params.skip_unreadable)
    job.store_parts(entry, quality, measures, params.parts, params.reuse)
    fewest = next(map(read_json, snakemake.input.fewest_pac_epochs), None)
    outside = Outside(verdicts.spikes, verdicts.hfos, verdicts.review_begun, fewest)
    job.write_summary(quality, measures, params.parts, outside, snakemake.output[0])
