from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.files import write_json
    from iessflow.measures import BUILT_IN
    from iessflow.measures.pac.summary import fewest_epochs
    from iessflow.measures.tables import read_parts

    recordings = (read_parts(BUILT_IN["pac"], folders) for folders in snakemake.params.parts)
    write_json(snakemake.output[0], fewest_epochs(recordings))
