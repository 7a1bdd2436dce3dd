"""What each analysis of the cohort is given. Its rule and its target follow from that."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from iessflow.plan.jobs import Plan
from iessflow.plan.tasks import Params
from iessflow.plan.training import TrainingPlan


class Study(NamedTuple):
    arguments: dict[str, Any]  # of `run`, after the cohort and the output
    module: str = ""  # if not `studies.<name>.analyses`
    files: Sequence[str] = ()  # that it reads, beside the tables
    also: Sequence[str] = ()  # results that its target includes
    follows_artifacts: bool = True  # whether `artifacts.exclude` changes its results

    def job(self, name: str, plan: Plan) -> Params:
        module = f"iessflow.{self.module or f'studies.{name}.analyses'}"
        given = {"arguments": self.arguments, "follows_artifacts": self.follows_artifacts}
        return plan.params("study", module, module=module, **given)


def studies(plan: Plan, training: TrainingPlan) -> dict[str, Study]:
    """All but `fan2022`, which waits for the network's training."""
    settings = plan.settings
    network = [] if training.obstacle else [f"{plan.results}/fan2022"]
    return {
        "overview": Study({}),
        "reliability": Study({}),
        "comparisons": Study(
            {"own": [c.plain() for c in settings.comparisons], "adjust_for": settings.covariates},
        ),
        "zhang2023": Study({"seed": settings.seed}),
        "mostaghimi2025": Study({}, follows_artifacts=False),
        "nariai2020": Study({}, also=["review"]),
        "zavala2016": Study(
            {"slice_seconds": settings.bmse.slice_seconds},
        ),
        "based_rules": Study({"network": "".join(network)}, files=network, follows_artifacts=False),
        "established": Study({"threshold": settings.qeeg.pli_threshold}, follows_artifacts=False),
        "prediction": _prediction(plan),
    }


def _prediction(plan: Plan) -> Study:
    settings = plan.settings
    given = {"settings": settings.prediction.plain(), "measurement": plan.measurement}
    return Study(
        given | {"seed": settings.seed, "encoding": settings.encoding},
        "prediction.head_to_head",
        plan.prediction_files,
    )
