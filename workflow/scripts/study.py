import importlib
from typing import Any, get_type_hints

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from pydantic import TypeAdapter

    from iessflow.cohort.tables import Cohort
    from iessflow.figures.output import output_folder

    params = snakemake.params
    run = importlib.import_module(params.module).run
    # The params that `run` names are its arguments. They travel as plain values.
    arguments = {
        name: TypeAdapter(kind).validate_python(params.get(name))
        for name, kind in get_type_hints(run).items()
        if name in dict(params.items())
    }
    cohort = Cohort.load(snakemake.input)
    artifacts = cohort.artifacts if params.follows_artifacts else ""
    with output_folder(snakemake.output[0], cohort.simulated, artifacts) as out:
        if params.pools_sites and not cohort.sites.empty:
            out.warn(
                "As in the paper, these tests do not allow for the site, and can mistake it for an"
                " effect. Those of the claims and the comparisons do."
            )
        run(cohort, out, **arguments)
