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


rule mse:
    """Multiscale entropy (Zhang 2023)."""
    input:
        eeg=eeg_files,
        quality=quality_record,
    output:
        directory(f"{WORK}/mse-{{digest}}/{{part}}"),
    log:
        f"{LOGS}/recordings/{{recording}}/mse-{{digest}}-{{part}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_file_size(600, 15, most=2000),
        runtime=by_file_size(10, 0.1),
    params:
        job=partial(plan.part_job, "mse"),
    script:
        "../scripts/mse.py"


rule mse_scored:
    """The same, of the five minutes behind a BASED score."""
    input:
        eeg=eeg_files,
        quality=quality_record,
    output:
        directory(f"{WORK}/mse_scored-{{digest}}/{{part}}"),
    log:
        f"{LOGS}/recordings/{{recording}}/mse_scored-{{digest}}-{{part}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_file_size(600, 15, most=1200),
        runtime=by_file_size(10, 0),
    params:
        job=partial(plan.part_job, "mse_scored"),
    script:
        "../scripts/mse_scored.py"


rule pac:
    """Delta-gamma coupling (Mostaghimi 2025)."""
    input:
        eeg=eeg_files,
        quality=quality_record,
    output:
        directory(f"{WORK}/pac-{{digest}}/{{part}}"),
    log:
        f"{LOGS}/recordings/{{recording}}/pac-{{digest}}-{{part}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_file_size(500, 15, most=2000),
        runtime=by_file_size(10, 0.03),
    params:
        job=partial(plan.part_job, "pac"),
    script:
        "../scripts/pac.py"


rule hfo:
    """HFOs, their screening and their coupling to slow waves (Nariai 2020)."""
    input:
        eeg=eeg_files,
        quality=quality_record,
    output:
        directory(f"{WORK}/hfo-{{digest}}/{{part}}"),
    log:
        f"{LOGS}/recordings/{{recording}}/hfo-{{digest}}-{{part}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_file_size(600, 20, most=2000),
        runtime=by_file_size(10, 0.05),
    params:
        job=partial(plan.part_job, "hfo"),
    script:
        "../scripts/hfo.py"


rule bmse:
    """Entropy curves and surfaces (Zavala-Yoé 2016)."""
    input:
        eeg=eeg_files,
        quality=quality_record,
    output:
        directory(f"{WORK}/bmse-{{digest}}/{{part}}"),
    log:
        f"{LOGS}/recordings/{{recording}}/bmse-{{digest}}-{{part}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_file_size(600, 15, most=2000),
        runtime=by_file_size(10, 0.2),
    params:
        job=partial(plan.part_job, "bmse"),
    script:
        "../scripts/bmse.py"
