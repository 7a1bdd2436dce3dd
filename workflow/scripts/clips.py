from typing import Any

from iessflow.script import logged

snakemake: Any

with logged(snakemake):
    from iessflow.errors import InputError
    from iessflow.figures.output import output_folder
    from iessflow.nights import target
    from iessflow.nights.night import Night
    from iessflow.settings import Clips

    params = snakemake.params
    if not (nights := [Night(planned) for planned in params.nights]):
        raise InputError("clips: it needs EEG, and this study is a table of biomarkers.")
    simulated = params.simulated or any(night.record.get("simulated") for night in nights)
    with output_folder(snakemake.output[0], simulated) as out:
        target.run(nights, params.columns, params.patient_columns, Clips(**params.settings), out)
