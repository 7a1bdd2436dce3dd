from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.files import read_json, remove_other_versions, write_json

    roster, qualities = snakemake.params.roster, snakemake.params.qualities
    for row in roster["recordings"]:
        if row["recording"] in qualities:  # a file's own header may say that it is simulated
            row["simulated"] |= read_json(qualities[row["recording"]])["simulated"]
    remove_other_versions(snakemake.output[0])
    write_json(snakemake.output[0], roster)
