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

    params = snakemake.params
    files = StudyFiles(params.blinding["clips"], Salt(*params.blinding["salt"]))
    write_pages(
        Cohort.load(snakemake.input),
        [Night(planned) for planned in params.nights],
        Saved(files, params.edits, params.verdicts),
        params.file_count,
        params.qualities,
        Settings(**params.settings),
        snakemake.output[0],
    )
