# The network that gives a BASED score (Fan et al. 2022). It learns from the sheets' scores.


rule segments:
    """A recording as the network reads it. It waits for no measure, so none can retrain it."""
    input:
        eeg=eeg_of,
    output:
        directory(f"{WORK}/recordings/{{recording}}/segments-{{digest}}"),
    log:
        f"{LOGS}/recordings/{{recording}}/segments-{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **by_eeg_size(megabytes_of, fixed([QUALITY_COST, Cost(400, 10, 0.02)])),
    params:
        code=code_digest("segments"),
        clip=lambda wildcards: recording(wildcards).clip,
        quality=lambda wildcards: recording(wildcards).quality,  # reused if it is there
        reuse=untracked(lambda wildcards: not host.request.forces_measuring),
        sfreq=settings.based.sfreq,
        files=FILES,
        skip_unreadable=untracked(skips_unreadable),
    script:
        script_file("segments")


rule train:
    """One fold, or the final model. A killed job goes on from its last epoch."""
    input:
        segments=lambda wildcards: segments_of(training.scored_clips),
    output:
        directory(f"{WORK}/based/{{digest}}/{{part}}"),
    log:
        f"{LOGS}/train/{{part}}-{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **({"gpu": 1} if settings.based.gpu else {}),
        mem_mb=by_cohort_size(1200, 6, most=4000),
        runtime=by_cohort_size(15, settings.based.epochs / 300),
    params:
        code=code_digest("train"),
        clips=lambda wildcards: training.scored_clips,
        settings=fixed(training.settings),
        seed=settings.seed,
    script:
        script_file("train")


rule study_fan2022:
    """Both evaluations, the final model, and its scores for every recording."""
    input:
        **TABLES,
        cohort=sheets_for("fan2022"),
        folds=lambda wildcards: training.folds,
        model=lambda wildcards: training.final or by_content(training.given_model),
        segments=lambda wildcards: segments_of(training.clips + training.rated_clips),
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
        code=code_digest("fan2022"),
        sheets=sheets_for("fan2022"),
        clips=lambda wildcards: training.clips,
        rated=lambda wildcards: training.rated_clips,
        model=lambda wildcards: training.final or training.given_model,
        obstacle=fixed(training.obstacle),
    script:
        script_file("fan2022")


rule fan2022:
    input:
        based_results,
        sheets_for("fan2022"),
        up_to_date,
        lambda wildcards: training.folds + training.final,
