"""A Methods paragraph for a manuscript, written from the settings that the run used."""

from collections.abc import Collection, Iterator, Mapping

import iessflow
from iessflow.measures import BUILT_IN
from iessflow.prediction.leaderboard import LARGE_PERMUTATIONS
from iessflow.settings import Based, Prediction, Settings

_REFERENCES = {
    "Tenke and Kayser, 2001": (
        "Tenke CE, Kayser J. A convenient method for detecting electrolyte bridges in multichannel"
        " electroencephalogram and event-related potential recordings. Clin Neurophysiol"
        " 2001;112:545-550."
    ),
    "Fan et al., 2022": (
        "Fan Y, Chen D, Wang H, et al. Automatic BASED scoring on scalp EEG in children with"
        " infantile spasms using convolutional neural network. Front Mol Biosci 2022;9:931688."
        " doi:10.3389/fmolb.2022.931688"
    ),
}
_ARTIFACTS = {
    False: "As in the original studies, artifacts were not removed for entropy or HFOs.",
    True: (
        "Unlike in the original studies, movement, muscle and saturation were detected"
        " automatically and excluded from entropy and HFOs, with 1 s on each side. Epochs gathered"
        " their length from usable seconds, and no template or event crossed an exclusion."
    ),
}


def methods(
    settings: Settings, described: Mapping[str, str], done: Collection[str], simulated: bool
) -> tuple[str, list[str]]:
    """The paragraph and its references.

    `described` holds each measure's own text; `done` names the measures and studies with results.
    """
    measured = {name: text for name, text in described.items() if name in done}
    text = " ".join(_sentences(settings, measured, done, simulated))
    references: dict[str, str] = {}
    for measure in BUILT_IN.values():
        references |= measure.references
    references |= _REFERENCES
    return text, [reference for citation, reference in references.items() if citation in text]


def _sentences(
    settings: Settings, measured: Mapping[str, str], done: Collection[str], simulated: bool
) -> Iterator[str]:
    if simulated:
        yield "The data were simulated."
    yield f"Analyses were run with iessflow {iessflow.__version__}."
    if settings.sites:
        yield (
            f"Biomarkers were computed at each of {len(settings.sites)} sites with the same"
            " settings, and pooled with ages rounded to whole months."
        )
        yield from measured.values()
    elif settings.biomarker_table:
        yield "Biomarkers were supplied as a table, and not computed from EEG."
    else:
        yield (
            "Flat and implausible channels, and the seconds in which a channel held no signal, were"
            " left out before re-referencing, and no filter crossed a gap."
        )
        yield (
            "Bridged electrodes were found by the variance of their difference (Tenke and Kayser,"
            " 2001), and such pairs gave no phase lag and no bipolar channel."
        )
        if settings.artifacts.heartbeat == "remove":
            yield (
                "Unlike in the original studies, the heartbeat was removed by subtracting each"
                " channel's mean of about a hundred beats."
            )
        if any(m.artifacts == "by setting" for name, m in BUILT_IN.items() if name in done):
            yield _ARTIFACTS[settings.artifacts.exclude]
        yield from measured.values()
        yield from _network(settings.based, done)
    if "comparisons" in done:
        yield (
            "Groups were compared on one value per patient, by Mann-Whitney tests with Cliff's"
            " delta, or by Wilcoxon signed-rank tests with the matched-pairs rank-biserial"
            " correlation; p values were exact in small groups, and corrected by"
            " Benjamini-Hochberg. Whole-head values allowed for missing channels by the cohort's"
            " mean topography, and paired changes used the channels of both visits."
        )
    if "adjusted" in done:
        names = ", ".join(settings.covariates or ["age_months"])
        yield (
            f"Unpaired comparisons were also adjusted for {names.replace('age_months', 'log age')}"
            " in linear models with robust standard errors."
        )
    if "sites" in done:
        yield (
            "Groups were also compared within sites by van Elteren's test, with Cochran's test of"
            " heterogeneity. The adjusted models included the site, and AUCs and permutations"
            " stayed within sites."
        )
    if settings.primary and "comparisons" in done:
        yield (
            f"The primary biomarkers ({', '.join(settings.primary)}) were corrected among"
            " themselves, and all others were exploratory."
        )
    if "replication" in done:
        yield (
            "Each published claim had one test, fixed in advance, and counted as replicated if its"
            " 95% interval lay on the published side of no effect."
        )
    if "reliability" in done:
        yield "Reliability was ICC(1,1) between halves of a recording or clips of a visit."
    if "prediction" in done:
        yield _prediction(settings.prediction, "large" in done)


def _prediction(prediction: Prediction, is_large: bool) -> str:
    if is_large:
        prediction = prediction.model_copy(
            update={"repeats": 1, "permutations": min(prediction.permutations, LARGE_PERMUTATIONS)}
        )
    if prediction.hold_out == "site":
        folds = "leaving out one site at a time, and so"
    elif prediction.folds_file:
        folds = "predefined folds"
    else:
        folds = (
            f"{prediction.repeats} repeats of stratified {prediction.folds}-fold cross-validation"
            " (fewer folds where a group was smaller)"
        )
    return (
        f"Ridge-penalised linear discriminants were evaluated by {folds} with patients held out;"
        " imputation, scaling and tuning were done within the training folds. P values came from"
        f" {prediction.permutations} permutations, corrected for all models of a task by the"
        " maximum AUC."
    )


def _network(based: Based, done: Collection[str]) -> Iterator[str]:
    if "fan2022" in done and based.model:
        yield (
            "BASED scores were estimated by a previously trained convolutional network (Fan et al.,"
            " 2022)."
        )
    elif "fan2022" in done:
        yield (
            "A convolutional network (Fan et al., 2022) was trained on"
            f" {'z-scored' if based.scaling == 'zscore' else 'unnormalised'} 5 s segments at"
            f" {based.sfreq} Hz for {based.epochs} epochs (Adam, batches of {based.batch_size}),"
            f" and evaluated by {based.folds}-fold cross-validation with patients held out"
            f" (repeats: {based.repeats})."
        )
