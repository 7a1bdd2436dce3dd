for name, study in studies(plan, training).items():

    rule:
        name:
            f"study_{name}"
        input:
            unpack(fixed(TABLES)),
            own=fixed(study.files),
        output:
            figures(name),
        log:
            f"{LOGS}/{name}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=by_cohort_size(1200, 2),
            runtime=by_cohort_size(20, 0.1),
        params:
            job=fixed(study.job(name, plan)),
        script:
            script_file("study")

    rule:
        name:
            name
        input:
            [f"{RESULTS}/{folder}" for folder in (name, *study.also)],
            measured,
