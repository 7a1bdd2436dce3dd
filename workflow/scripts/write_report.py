from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.pages.report.page import write_report
    from iessflow.settings import Settings

    params = snakemake.params
    write_report(
        Cohort.load(snakemake.input),
        Settings(**params.settings),
        params.qualities,
        params.warnings,
        params.methods,
        snakemake.output[0],
    )
