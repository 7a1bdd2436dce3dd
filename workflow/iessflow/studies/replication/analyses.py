"""The target `replication`: one test for each claim, fixed in advance, and its verdict."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow.catalog import BASED_LEVELS
from iessflow.cohort.tables import Cohort, read_tsv
from iessflow.errors import UnsupportedError
from iessflow.figures import forests
from iessflow.figures.output import Output
from iessflow.stats import agreement, power, ranks
from iessflow.studies import by_site
from iessflow.studies.replication import ages, figures
from iessflow.studies.replication.claims import CLAIMS, Claim, sample_of

Result = dict[str, Any]
_COLUMNS = (
    "claim verdict paper statement published published_effect effect ci_low ci_high p auc test n"
    " n_lower n_higher adjusted_effect adjusted_low adjusted_high adjusted_p holds_published"
    " patients_needed patients_to_settle heterogeneity_p i_squared note"
).split()
_SMALLEST_OF_INTEREST = 0.2  # an AUC of 0.6


def run(cohort: Cohort, out: Output, network: str = "") -> None:
    """Write claims.tsv and its forest plot. `network` is the folder `fan2022`, if it is made."""
    results, of_sites = [], []
    for claim in CLAIMS:
        try:
            result, sites = outcome(claim, cohort, network)
        except UnsupportedError as error:
            result, sites = {"verdict": "not testable", "note": _sentence(str(error))}, None
        about: Result = {"claim": claim.name, "statement": claim.statement, "paper": claim.paper}
        about |= {"published": claim.published, "published_effect": claim.effect}
        results.append(about | result)
        if sites is not None:
            of_sites.append(sites.assign(claim=claim.name, panel=claim.statement))
    table = pd.DataFrame(results, columns=_COLUMNS)
    out.table("claims", table)
    caption = (
        "Each claim's effect is shown with its 95% interval. An effect to the right of zero is in"
        " the published direction, and 1 means that it holds for every pair of patients."
    )
    out.figure("forest", figures.claims(table), table, caption)
    if of_sites:
        shown = pd.concat(of_sites)
        caption = "Each claim is shown in each site, and in all of them together."
        figure = forests.by_site(shown, "In the published direction")
        out.figure("sites", figure, shown.drop(columns="panel"), caption)


def outcome(claim: Claim, cohort: Cohort, network: str = "") -> tuple[Result, pd.DataFrame | None]:
    """A claim's cells, and its sites' effects if there are several. Raises UnsupportedError."""
    if claim.sample is None:
        result = _of_the_network(network)
        return result | _judged(claim, result, (result["n"],), []), None
    sample = sample_of(claim, cohort)
    paired, has_sites = sample.changes is not None, not cohort.sites.empty
    groups = by_site.split(sample.lower, sample.higher, cohort.sites, paired)
    result = by_site.combined(groups, paired)._asdict()
    if math.isnan(result["p"]):
        raise UnsupportedError("it needs two patients of each group in sites that have both groups")
    if paired:
        result |= {"test": "Wilcoxon signed-rank"}
    else:
        result |= {"test": "van Elteren" if has_sites else "Mann-Whitney"}
        result |= {"auc": ranks.as_auc(result["effect"])}
        result |= dict(zip(("n_lower", "n_higher"), sample.sizes, strict=True))
    notes = []
    try:
        names = ("adjusted_effect", "adjusted_low", "adjusted_high", "adjusted_p")
        result |= dict(zip(names, ages.allowed_for(cohort, sample), strict=True))
        if result["p"] < 0.05 <= result["adjusted_p"]:
            notes.append("Once age is allowed for, the interval includes no effect.")
    except UnsupportedError as error:
        notes.append(f"It is not adjusted for age, since {error}.")
    if result["heterogeneity_p"] < 0.05:
        notes.append("The sites disagree by more than chance would give.")
    result |= {"n": sum(sample.sizes)} | _judged(claim, result, sample.sizes, notes)
    return result, by_site.each_and_all(groups, paired) if has_sites else None


def _of_the_network(folder: str) -> Result:
    """The weighted kappa of recordings' scores, in patients whom the network never saw."""
    file = Path(folder, "scores.tsv")
    if not folder or not file.is_file():
        raise UnsupportedError("it needs a network, trained on EEG with BASED scores of two levels")
    scores = read_tsv(file, ["based_score", "model_score"]).dropna()
    scores = scores[~scores["note"].str.contains("trained on this patient")]
    reader, model = scores["based_score"].clip(lower=2), scores["model_score"]
    low, high = agreement.kappa_interval(reader, model, scores["subject"])
    if math.isnan(low):
        raise UnsupportedError(
            f"it needs {agreement.FEWEST} patients held out, to whom the reader and the network"
            " each give more than one level"
        )
    kappa = agreement.weighted_kappa(agreement.confusion(reader, model, BASED_LEVELS))
    counts = {"n": scores["subject"].nunique(), "test": "weighted kappa, patients held out"}
    return {"effect": kappa, "ci_low": low, "ci_high": high} | counts


def _judged(claim: Claim, result: Result, sizes: tuple[int, ...], notes: list[str]) -> Result:
    low, high = result["ci_low"], result["ci_high"]
    verdict = "replicated" if low > 0 else "opposite" if high < 0 else "inconclusive"
    holds = None if claim.effect is None else bool(low <= claim.effect <= high)
    needed = power.patients_needed(claim.planning_effect, sizes)
    judged = {"verdict": verdict, "holds_published": holds, "patients_needed": needed}
    if verdict == "inconclusive":
        judged["patients_to_settle"], note = _to_settle(claim, result["effect"], sizes)
        notes = [note, *notes]
    if holds is False and verdict != "opposite":
        size = "smaller" if high < claim.planning_effect else "larger"
        notes = [f"Any effect is {size} than published.", *notes]
    return judged | {"note": " ".join(notes)}


def _to_settle(claim: Claim, effect: float, sizes: tuple[int, ...]) -> tuple[int, str]:
    """How many patients would settle a claim, and a sentence that says so."""
    count = power.patients_needed(claim.planning_effect, sizes)
    size = "the published effect" if claim.effect else "an AUC of 0.75 (the paper gives no size)"
    if count < 1.5 * sum(sizes):  # that effect would likely have shown, so a smaller one is sought
        smaller = max(abs(effect), _SMALLEST_OF_INTEREST)
        count = max(power.patients_needed(smaller, sizes), 2 * sum(sizes))
        size = f"an effect of {smaller:.2f}"
    return count, f"About {count} patients would settle it, with 80% power for {size}."


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
