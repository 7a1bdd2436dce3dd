from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.files import read_json, remove_other_versions, write_json

    roster = read_json(snakemake.input.roster)
    for row, cells in zip(roster["recordings"], snakemake.params.cells, strict=True):
        row |= cells
    remove_other_versions(snakemake.output[0])
    write_json(snakemake.output[0], roster)
