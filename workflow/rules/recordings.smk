# The jobs on single recordings. None of them knows a patient's outcome.
#
# By default a recording is one job, `measure`. It is divided, into `quality` and a job for each
# part of each measure, if its clip is over 100 MB, if the setting `jobs` or `pac.epochs: min` asks
# for that, or if an option such as --forcerun or --set-resources names one of those rules.


# Unreadable files are skipped from now on, or not. That changes nothing for the readable ones.
SKIP_UNREADABLE = untracked(fixed(settings.unreadable == "skip"))
OWN_MEASURES = untracked(fixed([str(file) for file in settings.own_measures]))
FILES = untracked(lambda wildcards: recording(wildcards).files)


rule measure:
    """Read a recording once, check it, measure it and summarise it.

    Each measure's part is stored beside the summary and reused, so a changed PAC setting computes
    no entropy, and a reader's verdict reads no EEG.
    """
    input:
        eeg=eeg_of,
        parts=made_by_other_jobs,
        fewest_pac_epochs=lambda wildcards: plan.fewest_pac_epochs,
    output:
        directory(f"{WORK}/recordings/{{recording}}/summary-{{digest}}"),
    log:
        f"{LOGS}/recordings/{{recording}}/measure-{{digest}}.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **by_eeg_size(megabytes_of, lambda w: recording(w).costs(host.divides(recording(w)))),
    params:
        code=code_digest("measure"),
        clip=lambda wildcards: recording(wildcards).clip,
        quality=lambda wildcards: recording(wildcards).quality,
        parts=lambda wildcards: recording(wildcards).parts,
        verdicts=lambda wildcards: recording(wildcards).verdicts,
        reuse=untracked(lambda wildcards: host.reuses_parts(recording(wildcards))),
        files=FILES,
        own_measures=OWN_MEASURES,
        skip_unreadable=SKIP_UNREADABLE,
    script:
        script_file("measure")


rule quality:
    """Of a divided recording: its bad channels, artifacts and mains, which every measure needs."""
    input:
        eeg=eeg_of,
    output:
        f"{WORK}/recordings/{{recording}}/quality-{{digest}}.json",
    log:
        f"{LOGS}/recordings/{{recording}}/quality-{{digest}}.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **by_eeg_size(megabytes_of, fixed([QUALITY_COST])),
    params:
        code=code_digest("iessflow.eeg.quality"),
        clip=lambda wildcards: recording(wildcards).clip,
        files=FILES,
        skip_unreadable=SKIP_UNREADABLE,
    script:
        script_file("quality")


# mse, mse_scored, pac, hfo, bmse, qeeg, spikes, and own_<name> for each measure of the user's.
for measure in inputs.known_measures.values():
    for name in rules_of(measure):

        rule:
            """Of a divided recording: one measure, on a share of the channels and epochs."""
            name:
                name
            input:
                eeg=eeg_of,
                quality=lambda wildcards: recording(wildcards).quality,
            output:
                directory(f"{WORK}/recordings/{{recording}}/{name}-{{digest}}/{{part}}"),
            log:
                f"{LOGS}/recordings/{{recording}}/{name}-{{digest}}-{{part}}.log",
            priority: 1
            conda:
                ENVIRONMENT
            threads: 1
            resources:
                **by_eeg_size(megabytes_of, fixed([measure.cost])),
            params:
                code=code_of(measure),
                clip=lambda wildcards: recording(wildcards).clip,
                method=lambda wildcards: part_of(wildcards).method,
                share=lambda wildcards: part_of(wildcards).share,
                files=FILES,
                own_measures=OWN_MEASURES,
            script:
                script_file("part")


if plan.equalises_pac_epochs:

    rule pac_epochs:
        """Under `pac.epochs: min`, the number of epochs of the recording that has the fewest."""
        input:
            lambda wildcards: [folder for folders in plan.pac_parts for folder in folders],
        output:
            f"{WORK}/pac_epochs-{{digest}}.json",
        log:
            f"{LOGS}/pac_epochs-{{digest}}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=by_cohort_size(600, 0),
            runtime=by_cohort_size(10, 0.01),
        params:
            code=code_digest("pac_epochs"),
            parts=lambda wildcards: plan.pac_parts,
        script:
            script_file("pac_epochs")
