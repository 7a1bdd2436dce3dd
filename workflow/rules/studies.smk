# The analyses of the cohort. Each reads the tables, opens no EEG, and fills one folder.

NETWORK = [] if training.obstacle else [f"{RESULTS}/fan2022"]
# Each analysis, with the params that its function `run` takes beside the cohort.
ANALYSES = dict(
    overview={},
    reliability={},
    comparisons=dict(
        requested=[comparison.plain() for comparison in settings.comparisons],
        adjust_for=settings.covariates,
    ),
    zhang2023=dict(seed=settings.seed),
    mostaghimi2025={},
    nariai2020={},
    zavala2016=dict(slice_seconds=settings.bmse.slice_seconds),
    based_rules=dict(network="".join(NETWORK)),
    established=dict(threshold=settings.qeeg.pli_threshold),
    prediction=dict(
        settings=settings.prediction.plain(),
        measurement=plan.measurement,
        seed=settings.seed,
        encoding=settings.encoding,
    ),
)
OTHER_INPUTS = dict(based_rules=NETWORK, prediction=by_content(plan.folds_and_models))
MODULES = {name: f"iessflow.studies.{name}.analyses" for name in ANALYSES}
MODULES["prediction"] = "iessflow.prediction.head_to_head"
# Their measures treat artifacts in one way, whatever `artifacts.exclude` says.
OWN_WAY_WITH_ARTIFACTS = ("mostaghimi2025", "based_rules", "established")

for name, arguments in ANALYSES.items():

    rule:
        name:
            f"study_{name}"
        input:
            **TABLES,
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
            module=MODULES[name],
            follows_artifacts=name not in OWN_WAY_WITH_ARTIFACTS,
        script:
            script_file("study")

    rule:
        name:
            name
        input:
            f"{RESULTS}/{name}",
            [f"{RESULTS}/review"] if name == "nariai2020" else [],
            up_to_date,
