# The rules' input functions: from a job's wildcards to its files, by the study's plan.


# Snakemake knows its options only when it calls an input function. So those through which every
# target passes call `host.begin()`, which locks the results if jobs are to be run.
def measured(wildcards):
    """Every recording's summary."""
    host.begin()
    return list(plan.summaries.values())


def roster(wildcards):
    """Who each recording is of, without their outcomes."""
    host.begin()
    return plan.roster_file


def joined_sheets(wildcards):
    """The roster with every column of the sheets."""
    host.begin()
    return plan.cohort_file


def up_to_date(wildcards):
    """For a target: without its records, Snakemake makes only those files that are asked for."""
    return [*measured(wildcards), roster(wildcards), joined_sheets(wildcards)]


def recording(wildcards):
    return training.windows.get(wildcards.recording) or plan.recordings[wildcards.recording]


def eeg_of(wildcards):
    host.begin()
    return by_content(recording(wildcards).files)


def made_by_other_jobs(wildcards):
    planned = recording(wildcards)
    as_planned(wildcards.digest, [plan.summary(planned)])
    return (
        [planned.quality, *(part.folder for part in planned.parts)] if host.divides(planned) else []
    )


def part_of(wildcards):
    parts = {part.folder: part for part in recording(wildcards).parts}
    return parts[as_planned(f"{wildcards.digest}/{wildcards.part}", parts)]


def megabytes_of(wildcards):
    return recording(wildcards).megabytes


def sheets_for(name):
    """The function that gives the file from which an analysis learns of the patients."""
    if name not in COLUMNS:
        return joined_sheets
    return lambda wildcards: file_of(plan, name, COLUMNS[name], SETTINGS_OF[name])


def segments_of(clips):
    return [clip["segments"] for clip in clips]


def skips_unreadable(wildcards):
    """A rating with no EEG in its minutes still counts among the raters, and stops nothing."""
    return wildcards.recording in training.windows or settings.unreadable == "skip"


def based_results(wildcards):
    if training.obstacle == NO_TORCH:
        sys.exit(f"fan2022: {NO_TORCH}")
    return f"{RESULTS}/fan2022"


def whole_file(wildcards):
    return nights.only_rated.get(wildcards.file) or nights.files[wildcards.file]


def eeg_of_file(wildcards):
    host.begin()
    as_planned(wildcards.digest, [nights.windows(whole_file(wildcards))])
    return by_content(nights.eeg(whole_file(wildcards)))


def windows_of_every_file(wildcards):
    host.begin()
    return [nights.windows(file) for file in nights.files.values()]


def windows_of_shown_files(wildcards):
    return [nights.windows(file) for file in nights.shown]
