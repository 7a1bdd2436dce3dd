rule cohort:
    """The joined sheets, and the record of settings, versions and checksums."""
    input:
        sheets=fixed(plan.sheets),
        settings=fixed(plan.settings_files),
        measured=measured,
    output:
        json=TABLES["cohort"],
        table=f"{RESULTS}/cohort.tsv",
        provenance=directory(f"{RESULTS}/provenance"),
    log:
        f"{LOGS}/cohort.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(300, 1),
        runtime=by_cohort_size(10, 0.01),
    params:
        job=fixed(
            plan.params(
                "cohort",
                cohort=plan.cohort,
                qualities=plan.qualities,
                settings=plan.settings.plain(),
            )
        ),
    script:
        script_file("cohort")


rule collect:
    """Every job's part, gathered into the tidy tables."""
    input:
        measured=measured,
        # These two rerun it even where Snakemake has no record of an earlier run's params.
        sheet=fixed(plan.sheets[:1]),
        settings=fixed(plan.settings_files),
    output:
        biomarkers=TABLES["biomarkers"],
        features=directory(TABLES["features"]),
        quality=TABLES["quality"],
        left_out=f"{RESULTS}/left_out.tsv",
    log:
        f"{LOGS}/collect.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1500, 0.2),
        runtime=by_cohort_size(15, 0.1),
    params:
        job=fixed(
            plan.params(
                "collect",
                recordings=plan.measured_recordings,
                measures=list(plan.measures),
                excluded=plan.cohort["excluded"],
                settings=plan.settings.plain(
                    "comparisons", "covariates", "prediction", "based", "clips", "viewer"
                ),
            )
        ),
    script:
        script_file("collect")


rule biomarkers:
    input:
        rules.collect.output,
        rules.cohort.output,
        measured,  # Snakemake makes a missing file only if a target asks for it, or it has a record
