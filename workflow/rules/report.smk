# The pages that people read.


rule review_pages:
    """An offline page per recording, on which a reader accepts or rejects each HFO."""
    input:
        **TABLES,
        cohort=roster,
    output:
        directory(f"{RESULTS}/review"),
    log:
        f"{LOGS}/review_pages.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1500, 0.5),
        runtime=by_cohort_size(15, 0.1),
    params:
        code=code_digest("review_pages"),
        roster=roster,
        blinding=fixed(plan.blinding),
    script:
        script_file("review_pages")


rule write_report:
    """The offline report, with pages of each recording and patient beside it."""
    input:
        **TABLES,
        cohort=joined_sheets,
        studies=expand(f"{RESULTS}/{{name}}", name=STUDIES),
        review=rules.review_pages.output,
        viewer=rules.viewer_pages.output,
        left_out=rules.collect.output.left_out,
    output:
        report(f"{RESULTS}/report.html", category="Report"),
        directory(f"{RESULTS}/{APPENDIX}"),
    log:
        f"{LOGS}/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(800, 2),
        runtime=by_cohort_size(10, 0.05),
    params:
        code=code_digest("write_report"),
        sheets=joined_sheets,
        qualities=lambda wildcards: plan.qualities,
        warnings=fixed(plan.warnings),
        methods=fixed(plan.methods),
        settings=fixed(settings.plain()),
    script:
        script_file("write_report")


rule report:
    input:
        rules.write_report.output,
        rules.write_report.input.studies,
        rules.review_pages.output,
        rules.viewer.input,
        *(sheets_for(name) for name in COLUMNS),
