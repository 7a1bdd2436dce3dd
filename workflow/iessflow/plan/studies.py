"""What each analysis of the cohort is given. Its rule and its target follow from that."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from iessflow.plan.jobs import Plan
from iessflow.plan.tasks import Params
from iessflow.plan.training import TrainingPlan


class Study(NamedTuple):
    about: str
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
        "overview": Study("The cohort's curves and head maps, and each biomarker against age.", {}),
        "reliability": Study("How far each biomarker agrees with itself.", {}),
        "comparisons": Study(
            "Every biomarker across the groups of the sheets.",
            {"own": [c.plain() for c in settings.comparisons], "adjust_for": settings.covariates},
        ),
        "zhang2023": Study("The tables and figures of Zhang et al. 2023.", {"seed": settings.seed}),
        "mostaghimi2025": Study(
            "The tables and figures of Mostaghimi et al. 2025.", {}, follows_artifacts=False
        ),
        "nariai2020": Study("The tables and figures of Nariai et al. 2020.", {}, also=["review"]),
        "zavala2016": Study(
            "The tables and figures of Zavala-Yoé and Ramírez-Mendoza 2016.",
            {"slice_seconds": settings.bmse.slice_seconds},
        ),
        "based_rules": Study(
            "The BASED score by its rules, with its reasons.",
            {"network": "".join(network)},
            files=network,
            follows_artifacts=False,
        ),
        "established": Study(
            "The groups' spectra and delta networks.",
            {"threshold": settings.qeeg.pli_threshold},
            follows_artifacts=False,
        ),
        "prediction": _prediction(plan),
    }


def _prediction(plan: Plan) -> Study:
    settings = plan.settings
    given = {"settings": settings.prediction.plain(), "measurement": plan.measurement}
    return Study(
        "The head-to-head, saved models, and their scores for new patients.",
        given | {"seed": settings.seed, "encoding": settings.encoding},
        "prediction.head_to_head",
        plan.prediction_files,
    )
