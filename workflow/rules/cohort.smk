# The waist of the workflow: the tables that every analysis of the cohort starts from.


rule roster:
    """Who each recording is of, and nothing of their outcomes."""
    input:
        summaries=measured,
    output:
        f"{WORK}/roster-{{digest}}.json",
    log:
        f"{LOGS}/sheets/roster-{{digest}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(300, 0.1),
        runtime=by_cohort_size(10, 0.01),
    params:
        code=code_digest("roster"),
        roster=fixed(plan.roster),
        qualities=lambda wildcards: plan.qualities,
    script:
        script_file("roster")


rule collect:
    """Join the recordings' summaries. It computes nothing, and knows no outcome."""
    input:
        roster=roster,
        summaries=measured,
        table=lambda wildcards: by_content(plan.table_files),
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
        runtime=by_cohort_size(15, 0.02),
    params:
        code=code_digest("collect"),
        roster=roster,
        excluded=fixed(plan.excluded),
        summaries=lambda wildcards: plan.summaries,
        table=fixed(plan.table),  # of biomarkers, in a study that has one in place of EEG
        exclude_artifacts=settings.artifacts.exclude,
        unreadable=settings.unreadable,
    script:
        script_file("collect")


rule join_sheets:
    """The sheets as one table, with what readers saved, for the analyses."""
    input:
        roster=roster,
        sheets=lambda wildcards: by_content(plan.sheets),
        saves=lambda wildcards: by_content(plan.saves),
    output:
        f"{WORK}/cohort-{{digest}}.json",
    log:
        f"{LOGS}/sheets/cohort-{{digest}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(300, 1),
        runtime=by_cohort_size(10, 0.01),
    params:
        code=code_digest("sheets"),
        cohort=lambda wildcards: plan.cohort,
        settings=fixed(settings.plain()),
        qualities=lambda wildcards: plan.qualities,
    script:
        script_file("sheets")


rule cohort:
    """The joined sheets for people to read, and the record of settings, versions and checksums."""
    input:
        cohort=joined_sheets,
        settings=lambda wildcards: by_content(plan.settings_files),
    output:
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
        sheets=joined_sheets,
        settings=fixed(settings.plain()),
        small_files=lambda wildcards: list(dict.fromkeys([*plan.sheets, *plan.checksums])),
        qualities=lambda wildcards: plan.qualities,
    script:
        script_file("cohort")


rule biomarkers:
    input:
        rules.collect.output,
        rules.cohort.output,
        up_to_date,
