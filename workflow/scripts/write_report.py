from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.pages.report.page import write_report
    from iessflow.settings import Settings

    job = snakemake.params.job
    write_report(
        Cohort.load(snakemake.input),
        Settings(**job["settings"]),
        job["qualities"],
        job["warnings"],
        job["methods"],
        snakemake.output[0],
    )
