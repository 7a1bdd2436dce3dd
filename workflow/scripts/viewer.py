from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.nights.night import Night
    from iessflow.pages.viewer.pages import Saved, write_pages
    from iessflow.readers.identity import StudyFiles
    from iessflow.readers.salt import Salt
    from iessflow.settings import Settings

    job = snakemake.params.job
    write_pages(
        Cohort.load(snakemake.input),
        [Night(planned) for planned in job["nights"]],
        Saved(StudyFiles(job["clips"], Salt(*job["salt"])), job["edits"], job["verdicts"]),
        job["files"],
        job["qualities"],
        Settings(**job["settings"]),
        snakemake.output[0],
    )
