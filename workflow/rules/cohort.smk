# The waist of the workflow: the tables that every analysis of the cohort starts from.


rule collect:
    """Join the recordings' summaries. It computes nothing, and knows no outcome."""
    input:
        summaries=measured,
        table=lambda wildcards: by_content(plan.table_files),
    output:
        biomarkers=TABLES["biomarkers"],
        features=directory(TABLES["features"]),
        quality=TABLES["quality"],
        left_out=f"{RESULTS}/left_out.tsv",
        roster=plan.roster_file,
    log:
        f"{LOGS}/collect.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1500, 0.2),
        runtime=by_cohort_size(15, 0.02),
    params:
        code=code_digest("collect"),
        roster=fixed(plan.roster),
        excluded=fixed(plan.excluded),
        summaries=lambda wildcards: plan.summaries,
        table=fixed(plan.table),  # of biomarkers, in a study that has one in place of EEG
        exclude_artifacts=settings.artifacts.exclude,
        unreadable=settings.unreadable,
    script:
        script_file("collect")


rule cohort:
    """The joined sheets, and the record of settings, versions and checksums."""
    input:
        sheets=lambda wildcards: by_content(plan.sheets),
        settings=lambda wildcards: by_content(plan.settings_files),
        saves=lambda wildcards: by_content(plan.saves),
        summaries=measured,
    output:
        json=plan.cohort_file,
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
        code=code_digest("cohort"),
        cohort=fixed(plan.cohort),
        settings=fixed(settings.plain()),
        checksums=fixed(plan.checksums),  # of sheets, readers' saves, folds and models
        sheets=fixed(plan.sheets),
        qualities=lambda wildcards: plan.qualities,
    script:
        script_file("cohort")


rule biomarkers:
    input:
        rules.collect.output,
        rules.cohort.output,
        up_to_date,
