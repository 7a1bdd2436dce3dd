from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.pages.review.pages import write_pages
    from iessflow.readers.identity import StudyFiles
    from iessflow.readers.salt import Salt

    blinding = snakemake.params.blinding
    files = StudyFiles(blinding["clips"], Salt(*blinding["salt"]))
    write_pages(Cohort.load(snakemake.input), files, snakemake.output[0])
