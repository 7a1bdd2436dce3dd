# `quality`, `segments`, `night`, a rule for each measure, and `measure` for several of them in one job.
for step in host.rules:

    rule:
        name:
            step
        input:
            of_job(step, "inputs"),
        output:
            touch(f"{RESULTS}/work/jobs/{step}/{{recording}}-{{digest}}"),
        log:
            f"{LOGS}/recordings/{{recording}}/{step}-{{digest}}.log",
        priority: 0 if step in ("segments", "night") else 1
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=doubling(of_job(step, "memory")),
            runtime=doubling(of_job(step, "minutes")),
        params:
            job=of_job(step, "params"),
            # Snakemake does not track a param that takes `output`: skipping a file must not rerun all.
            skip_unreadable=lambda wildcards, output: plan.settings.unreadable == "skip",
        script:
            script_file("measure")
