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
        from iessflow.settings import Settings
        from iessflow.sheets import biomarker_table

        values = biomarker_table.read(Settings(**params.table["settings"]), [])[2]
        wholes = collect.collect_table(recordings, values, output)
    else:
        if params.unreadable == "stop":
            collect.refuse_skipped(params.summaries)
        wholes = collect.collect(recordings, params.summaries, params.exclude_artifacts, output)
    collect.write_left_out(wholes, params.excluded, output.left_out)
    for caution in biased_values(pd.DataFrame(wholes, columns=collect.COLUMNS)):
        print(f"Warning: {caution}")
