rule train:
    """One fold, or the final model. A killed job goes on from its last epoch."""
    input:
        lambda wildcards: host.scored.receipts,
    output:
        directory(f"{training.folder}/{{part}}"),
    log:
        f"{LOGS}/train/{{part}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **({"gpu": 1} if plan.settings.based.gpu else {}),
        mem_mb=by_cohort_size(1200, 6, most=4000),
        runtime=by_cohort_size(15, plan.settings.based.epochs / 300),
    params:
        job=fixed(training.job),
    script:
        script_file("train")


rule study_fan2022:
    """Both evaluations, the final model, and its scores for every recording."""
    input:
        unpack(fixed(TABLES)),
        folds=fixed(training.folds),
        model=fixed(training.model),
        segments=lambda wildcards: host.scored.receipts + host.unscored.receipts,
    output:
        figures("fan2022"),
    log:
        f"{LOGS}/fan2022.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(2000, 0.5),
        runtime=by_cohort_size(15, 1),
    params:
        job=fixed(plan.params("fan2022", clips=training.clips, obstacle=training.obstacle)),
    script:
        script_file("fan2022")


rule fan2022:
    input:
        based_results,
