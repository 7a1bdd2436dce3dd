# The jobs on whole files: finding clips in a night, and showing the EEG.


rule night:
    """A whole file: its artifacts, stages and spikes, and some numbers for each 30 s."""
    input:
        eeg=eeg_of_file,
    output:
        directory(f"{WORK}/nights/{{file}}/windows-{{digest}}"),
    log:
        f"{LOGS}/nights/{{file}}-{{digest}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **by_eeg_size(lambda w: nights.megabytes(whole_file(w)), fixed([Cost(700, 15, 0.1)])),
    params:
        code=code_digest("night"),
        reading=lambda wildcards: nights.reading(whole_file(wildcards)),
        spikes=settings.spikes.plain("verdicts"),
        files=untracked(lambda wildcards: nights.eeg(whole_file(wildcards))),
    script:
        script_file("night")


rule propose_clips:
    """Each file's cleanest stretches asleep and awake, as a recordings sheet."""
    input:
        windows=windows_of_every_file,
    output:
        directory(nights.proposals_folder),
    log:
        f"{LOGS}/clips.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(800, 2),
        runtime=by_cohort_size(10, 0.05),
    params:
        code=code_digest("clips"),
        nights=lambda wildcards: [nights.night(file) for file in nights.files.values()],
        columns=fixed(nights.sheet_columns),
        patient_columns=fixed(plan.study.patient_columns),
        settings=fixed(settings.clips.plain()),
        simulated=settings.simulated,
    script:
        script_file("clips")


rule clips:
    input:
        rules.propose_clips.output,
        windows_of_every_file,


rule viewer_pages:
    """An offline page per file, with the EEG behind its numbers."""
    input:
        **TABLES,
        cohort=roster,
        windows=windows_of_shown_files,
        eeg=lambda wildcards: by_content([x for file in nights.shown for x in nights.eeg(file)]),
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
        code=code_digest("viewer"),
        roster=roster,
        nights=lambda wildcards: [nights.blind_night(file) for file in nights.shown],
        file_count=len(nights.files),
        qualities=lambda wildcards: plan.qualities,
        blinding=fixed(plan.blinding),
        edits=fixed(nights.saved_edits),
        verdicts=fixed(inputs.readers.spikes),
        settings=fixed(settings.plain("comparisons", "covariates", "prediction", "based", "seed")),
    script:
        script_file("viewer")


rule viewer:
    input:
        rules.viewer_pages.output,
        windows_of_shown_files,
        up_to_date,
