rule study_comparisons:
    """Every biomarker across the groups of the sheets."""
    input:
        unpack(fixed(TABLES)),
    output:
        figures("comparisons"),
    log:
        f"{LOGS}/comparisons.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1200, 2),
        runtime=by_cohort_size(20, 0.1),
    params:
        job=fixed(
            plan.params("comparisons", comparisons=[c.plain() for c in plan.settings.comparisons])
        ),
    script:
        script_file("comparisons")


rule comparisons:
    input:
        rules.study_comparisons.output,


rule study_zhang2023:
    """The tables and figures of Zhang et al. 2023."""
    input:
        unpack(fixed(TABLES)),
    output:
        figures("zhang2023"),
    log:
        f"{LOGS}/zhang2023.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1200, 2),
        runtime=by_cohort_size(20, 0.1),
    params:
        job=fixed(plan.params("zhang2023", seed=plan.settings.seed)),
    script:
        script_file("zhang2023")


rule zhang2023:
    input:
        rules.study_zhang2023.output,


rule study_mostaghimi2025:
    """The tables and figures of Mostaghimi et al. 2025."""
    input:
        unpack(fixed(TABLES)),
    output:
        figures("mostaghimi2025"),
    log:
        f"{LOGS}/mostaghimi2025.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1200, 2),
        runtime=by_cohort_size(20, 0.1),
    params:
        job=fixed(plan.params("mostaghimi2025")),
    script:
        script_file("mostaghimi2025")


rule mostaghimi2025:
    input:
        rules.study_mostaghimi2025.output,


rule study_nariai2020:
    """The tables and figures of Nariai et al. 2020."""
    input:
        unpack(fixed(TABLES)),
    output:
        figures("nariai2020"),
    log:
        f"{LOGS}/nariai2020.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1200, 2),
        runtime=by_cohort_size(20, 0.1),
    params:
        job=fixed(plan.params("nariai2020")),
    script:
        script_file("nariai2020")


rule nariai2020:
    input:
        rules.study_nariai2020.output,
        f"{RESULTS}/review",


rule study_zavala2016:
    """The tables and figures of Zavala-Yoé and Ramírez-Mendoza 2016."""
    input:
        unpack(fixed(TABLES)),
    output:
        figures("zavala2016"),
    log:
        f"{LOGS}/zavala2016.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1200, 2),
        runtime=by_cohort_size(20, 0.1),
    params:
        job=fixed(plan.params("zavala2016", slice_seconds=plan.settings.bmse.slice_seconds)),
    script:
        script_file("zavala2016")


rule zavala2016:
    input:
        rules.study_zavala2016.output,


rule study_prediction:
    """The head-to-head, saved models, and their scores for new patients."""
    input:
        unpack(fixed(TABLES)),
        own=fixed(plan.prediction_files),
    output:
        figures("prediction"),
    log:
        f"{LOGS}/prediction.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1200, 2),
        runtime=by_cohort_size(20, 0.1),
    params:
        job=fixed(
            plan.params(
                "prediction",
                settings=plan.settings.prediction.plain(),
                measurement=plan.measurement,
                seed=plan.settings.seed,
                encoding=plan.settings.encoding,
            )
        ),
    script:
        script_file("prediction")


rule prediction:
    input:
        rules.study_prediction.output,
