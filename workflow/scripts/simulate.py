from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from pathlib import Path

    from iessflow.simulate.roster import demo_roster
    from iessflow.simulate.write import write_cohort

    write_cohort(Path(snakemake.output.settings).parent, demo_roster(snakemake.params.seed))
