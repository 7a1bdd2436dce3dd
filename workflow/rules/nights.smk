rule propose_clips:
    """Each file's cleanest stretches asleep and awake, as a recordings sheet."""
    input:
        lambda wildcards: host.shown_nights.receipts + host.other_nights.receipts,
    output:
        directory(nights.folder),
    log:
        f"{LOGS}/clips.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(800, 2),
        runtime=by_cohort_size(10, 0.05),
    params:
        job=lambda wildcards: nights.clips_job,
    script:
        script_file("clips")


rule clips:
    input:
        rules.propose_clips.output,
        rules.propose_clips.input,


rule viewer_pages:
    """An offline page per file, with the EEG behind its numbers."""
    input:
        unpack(fixed(TABLES)),
        scans=lambda wildcards: host.shown_nights.receipts,
        files=lambda wildcards: nights.viewer_files,
    output:
        directory(f"{RESULTS}/viewer"),
    log:
        f"{LOGS}/viewer.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1500, 1),
        runtime=by_cohort_size(30, 0.5),
    params:
        job=lambda wildcards: nights.viewer_job,
    script:
        script_file("viewer")


rule viewer:
    input:
        rules.viewer_pages.output,
