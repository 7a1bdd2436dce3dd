from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    import pandas as pd

    from iessflow.cohort import collect
    from iessflow.cohort.biases import biased_values
    from iessflow.files import read_json

    params, output = snakemake.params, snakemake.output
    recordings = read_json(snakemake.input.roster)["recordings"]
    if params.table:
        from iessflow.cohort.given import collect_sites
        from iessflow.settings import Settings
        from iessflow.sheets import biomarker_table

        given = Settings(**params.table["settings"])
        if given.sites:
            wholes = collect_sites(recordings, given.sites, output)
        else:
            wholes = collect.collect_table(recordings, biomarker_table.read(given, [])[2], output)
    else:
        if params.unreadable == "stop":
            collect.refuse_skipped(params.summaries)
        wholes = collect.collect(recordings, params.summaries, params.exclude_artifacts, output)
    collect.write_left_out(wholes, params.excluded, output.left_out)
    for caution in biased_values(pd.DataFrame(wholes, columns=collect.COLUMNS)):
        print(f"Warning: {caution}")
