# The analyses of the cohort. Each reads the tables, opens no EEG, and fills one folder.

NETWORK = [] if training.obstacle else [f"{RESULTS}/fan2022"]
REASONS = f"{WORK}/reasons"
RATINGS = for_the_rules(plan, nights)
RATED_NIGHTS = sorted({rating["night"] for rating in RATINGS} - {""})
# Each analysis, with the params that its function `run` takes beside the cohort.
ANALYSES = dict(
    replication=dict(network="".join(NETWORK)),
    overview={},
    reliability={},
    comparisons=dict(
        requested=[comparison.plain() for comparison in settings.comparisons],
        adjust_for=settings.covariates,
        primary=settings.primary,
    ),
    zhang2023=dict(seed=settings.seed),
    mostaghimi2025={},
    nariai2020={},
    zavala2016=dict(slice_seconds=settings.bmse.slice_seconds),
    based_rules=dict(network="".join(NETWORK), reasons=REASONS, ratings=RATINGS),
    established=dict(threshold=settings.qeeg.pli_threshold),
    prediction=dict(
        settings=settings.prediction.plain(),
        measurement=plan.measurement,
        seed=settings.seed,
        encoding=settings.encoding,
    ),
)
OTHER_INPUTS = dict(
    based_rules=[*NETWORK, REASONS, *RATED_NIGHTS], prediction=by_content(plan.folds_and_models)
)
OTHER_INPUTS["replication"] = NETWORK
MODULES = {name: f"iessflow.studies.{name}.analyses" for name in ANALYSES}
MODULES["prediction"] = "iessflow.prediction.head_to_head"
# Their measures treat artifacts in one way, whatever `artifacts.exclude` says.
OWN_WAY_WITH_ARTIFACTS = ("mostaghimi2025", "based_rules", "established")
# These follow their papers, which knew one hospital, and say so if there are several.
AS_ONE_HOSPITAL = ("zhang2023", "mostaghimi2025", "nariai2020")
# These read only some columns of the sheets, beside who a recording is of, and are given no others.
# So a corrected response reruns none of them.
COLUMNS = dict(
    overview=["group", "age_months"],
    reliability=[],
    established=["group", "age_months"],
    zavala2016=["group", "date", "medications"],
    based_rules=["based_score", "based_score_by"],
    fan2022=["based_score", "based_start", "age_months"],
)
SETTINGS_OF = ANALYSES | dict(fan2022=training.description)


rule sheet_columns:
    """The recordings with those columns of the sheets that one analysis reads."""
    input:
        roster=roster,
    output:
        f"{WORK}/columns/{{analysis}}-{{digest}}.json",
    log:
        f"{LOGS}/columns/{{analysis}}-{{digest}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(300, 0.1),
        runtime=by_cohort_size(5, 0),
    params:
        code=code_digest("columns"),
        cells=lambda wildcards: cells_of(plan, COLUMNS[wildcards.analysis]),
    script:
        script_file("columns")


rule draw_reasons:
    """For `based_rules`: a row of panels for every recording, which no outcome changes."""
    input:
        **TABLES,
        cohort=roster,
    output:
        directory(REASONS),
    log:
        f"{LOGS}/reasons.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=by_cohort_size(1200, 2),
        runtime=by_cohort_size(20, 0.1),
    params:
        code=code_digest("reasons"),
        roster=roster,
    script:
        script_file("reasons")


for name, arguments in ANALYSES.items():

    rule:
        name:
            f"study_{name}"
        input:
            **TABLES,
            cohort=sheets_for(name),
            other=fixed(OTHER_INPUTS.get(name, [])),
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
            **{key: fixed(value) for key, value in arguments.items()},
            code=code_digest("study", MODULES[name]),
            sheets=sheets_for(name),
            module=MODULES[name],
            follows_artifacts=name not in OWN_WAY_WITH_ARTIFACTS,
            pools_sites=name in AS_ONE_HOSPITAL,
        script:
            script_file("study")

    rule:
        name:
            name
        input:
            f"{RESULTS}/{name}",
            [f"{RESULTS}/review"] if name == "nariai2020" else [],
            sheets_for(name),
            up_to_date,
