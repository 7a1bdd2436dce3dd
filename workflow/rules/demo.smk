if inputs.is_demo:

    rule simulate:
        """The demo's SIMULATED cohort, as ordinary EDF files and sheets."""
        output:
            sheets=plan.sheets,
            eeg=[planned.files[0] for planned in plan.recordings.values()],
            settings=f"{RESULTS}/input/study.yaml",
            planted=f"{RESULTS}/input/planted.tsv",
        log:
            f"{LOGS}/simulate.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=by_cohort_size(1000, 0),
            runtime=by_cohort_size(20, 0),
        params:
            code=code_digest("simulate"),
            seed=settings.seed,
        script:
            script_file("simulate")
