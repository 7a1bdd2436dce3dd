from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.cohort.tables import Cohort
    from iessflow.pages.review.pages import write_pages

    write_pages(Cohort.load(snakemake.input), snakemake.output[0])
