rule quality:
    """One scan of a clip: usable channels and stretches, mains, artifacts, checksums."""
    input:
        eeg=eeg_files,
    output:
        f"{WORK}/quality-{{digest}}/record.json",
    log:
        f"{LOGS}/recordings/{{recording}}/quality-{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_file_size(500, 15, most=2000),
        runtime=by_file_size(10, 0.02),
    params:
        job=recording_job("quality"),
        # Snakemake does not track a param that takes `output`: skipping one file must not rerun all.
        skip_unreadable=lambda wildcards, output: plan.settings.unreadable == "skip",
    script:
        "../scripts/quality.py"


for step, measure in plan.steps.items():

    rule:
        name:
            step
        input:
            eeg=eeg_files,
            quality=quality_record,
        output:
            directory(f"{WORK}/{step}-{{digest}}/{{part}}"),
        log:
            f"{LOGS}/recordings/{{recording}}/{step}-{{digest}}-{{part}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=by_file_size(*measure.cost[:2], most=2000),
            runtime=by_file_size(10, measure.cost.minutes_per_megabyte),
        params:
            job=partial(plan.part_job, step),
        script:
            "../scripts/measure.py"
