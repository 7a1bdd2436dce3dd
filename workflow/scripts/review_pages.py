from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake.log[0]):
    from iessflow.review.pages import write_pages
    from iessflow.waist.cohort import Cohort

    write_pages(Cohort.load(snakemake.input), snakemake.output[0])
