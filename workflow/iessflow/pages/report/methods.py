"""A Methods paragraph for a manuscript, written from the settings that the run used."""

from collections.abc import Collection, Iterator

import iessflow
from iessflow.catalog import EXCLUDING
from iessflow.settings import Settings

REFERENCES = {
    "Zhang et al., 2023": (
        "Zhang CT, Sun YL, Shi WB, Yang G, Yeh CH. Brain complexity predicts response to"
        " adrenocorticotrophic hormone in infantile epileptic spasms syndrome: a retrospective"
        " study. Neurol Ther 2023;12:129-144. doi:10.1007/s40120-022-00412-1"
    ),
    "Costa et al., 2002": (
        "Costa M, Goldberger AL, Peng CK. Multiscale entropy analysis of complex physiologic time"
        " series. Phys Rev Lett 2002;89:068102."
    ),
    "Mostaghimi et al., 2025": (
        "Mostaghimi S, Pinto-Orellana MA, Green N, et al. Prediction of treatment response in"
        " infantile epileptic spasms syndrome using EEG phase-amplitude coupling. bioRxiv 2025."
        " doi:10.1101/2025.09.19.677383"
    ),
    "Tort et al., 2010": (
        "Tort AB, Komorowski R, Eichenbaum H, Kopell N. Measuring phase-amplitude coupling between"
        " neuronal oscillations of different frequencies. J Neurophysiol 2010;104:1195-1210."
    ),
    "Canolty et al., 2006": (
        "Canolty RT, Edwards E, Dalal SS, et al. High gamma power is phase-locked to theta"
        " oscillations in human neocortex. Science 2006;313:1626-1628."
    ),
    "Nariai et al., 2020": (
        "Nariai H, Hussain SA, Bernardo D, et al. Scalp EEG interictal high frequency oscillations"
        " as an objective biomarker of infantile spasms. Clin Neurophysiol 2020;131:2527-2536."
    ),
    "Staba et al., 2002": (
        "Staba RJ, Wilson CL, Bragin A, Fried I, Engel J Jr. Quantitative analysis of"
        " high-frequency oscillations (80-500 Hz) recorded in human epileptic hippocampus and"
        " entorhinal cortex. J Neurophysiol 2002;88:1743-1752."
    ),
    "Zavala-Yoé and Ramírez-Mendoza, 2016": (
        "Zavala-Yoé R, Ramírez-Mendoza RA. 2016. doi:10.5772/64568"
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


def methods(settings: Settings, done: Collection[str], simulated: bool) -> tuple[str, list[str]]:
    """The paragraph and its references. `done` names the families and studies that gave results."""
    text = " ".join(_sentences(settings, done, simulated))
    return text, [reference for citation, reference in REFERENCES.items() if citation in text]


def _band(edges: tuple[float, float]) -> str:
    return f"{edges[0]:g}-{edges[1]:g}"


def _sentences(settings: Settings, done: Collection[str], simulated: bool) -> Iterator[str]:
    if simulated:
        yield "The data were simulated."
    yield f"Analyses were run with iessflow {iessflow.__version__}."
    if settings.biomarker_table:
        yield "Biomarkers were supplied as a table, and not computed from EEG."
    else:
        yield (
            "Flat and implausible channels, and the seconds in which a channel held no signal, were"
            " left out before re-referencing, and no filter crossed a gap."
        )
        if set(done) & set(EXCLUDING):
            yield _ARTIFACTS[settings.artifacts.exclude]
        yield from _measurements(settings, done)
    if "comparisons" in done:
        yield (
            "Groups were compared on one value per patient with Mann-Whitney or Wilcoxon"
            " signed-rank tests, with Cliff's delta as the effect size and Benjamini-Hochberg"
            " correction."
        )
    if "prediction" in done:
        prediction = settings.prediction
        folds = (
            "predefined folds"
            if prediction.folds_file
            else (
                f"{prediction.repeats} repeats of stratified {prediction.folds}-fold"
                " cross-validation (fewer folds where a group was smaller)"
            )
        )
        yield (
            f"Ridge-penalised linear discriminants were evaluated by {folds} with patients held"
            " out; imputation, scaling and tuning were done within the training folds. P values"
            f" came from {prediction.permutations} permutations, corrected for all models of a task"
            " by the maximum AUC."
        )


def _measurements(settings: Settings, done: Collection[str]) -> Iterator[str]:
    line = (
        "each recording's mains frequency, where one was found"
        if settings.line_frequency == "auto"
        else f"{settings.line_frequency} Hz"
    )
    mse, pac, hfo, bmse, based = (
        settings.mse,
        settings.pac,
        settings.hfo,
        settings.bmse,
        settings.based,
    )
    if "mse" in done:
        bands = ", ".join(f"{name} {_band(edges)}" for name, edges in mse.band_scales)
        yield (
            "Multiscale entropy (Costa et al., 2002; Zhang et al., 2023) was computed on 16"
            f" average-referenced channels at 256 Hz, filtered to 0.5-50 Hz with a notch at {line},"
            f" in {mse.epoch_seconds:g} s epochs (m = {mse.m}, r = {mse.r:g} SD"
            f" {'of each scale' if mse.r_per_scale else 'at scale 1'}). Complexity indexes were the"
            f" {'area under' if mse.area == 'trapezoid' else 'sum of'} the curve over scales"
            f" ({bands})."
        )
    if "pac" in done:
        count = {"all": "all", "min": "the cohort's smallest number of"}.get(
            str(pac.epochs), f"up to the first {pac.epochs}"
        )
        limits = settings.artifacts
        yield (
            "The modulation index (Tort et al., 2010) and mean vector length (Canolty et al.,"
            f" 2006) between {_band(pac.phase_band)} Hz phase and {_band(pac.amplitude_band)} Hz"
            " amplitude were computed on 19 average-referenced channels at 200 Hz, with a"
            f" {pac.notch_width:g} Hz wide notch at {line}, as the median over {count} clean"
            f" {pac.epoch_seconds:g} s epochs (Mostaghimi et al., 2025). For these, artifacts"
            f" were samples beyond both {limits.sd:g} SD and {limits.microvolts:g} µV, widened by"
            f" {limits.margin_seconds:g} s."
        )
    if "hfo" in done:
        yield (
            "High-frequency oscillations (80-500 Hz) were detected in 20 bipolar channels by"
            " short-time energy (Staba et al., 2002; Nariai et al., 2020), per"
            f" {hfo.epoch_seconds:g} s epoch, with RMS above {hfo.rms_sd:g} SD and at least"
            f" {hfo.min_peaks} rectified peaks above {hfo.peak_sd:g} SD. Screening kept events with"
            f" a narrow spectral peak, at least {hfo.screening.power_ratio:g} times the surrounding"
            f" power and at most {hfo.screening.max_microvolts:g} µV. Coupling to 3-4 Hz and 0.5-1"
            " Hz waves was the mean vector length over the largest 2% of amplitudes."
        )
    if "bmse" in done:
        series = "decimated" if bmse.coarse_graining == "decimate" else "block-averaged"
        yield (
            "Bivariate multiscale entropy (Zavala-Yoé and Ramírez-Mendoza, 2016) used"
            f" {bmse.entropy} entropy (m = {bmse.m}, r = {bmse.r:g} SD) of {series} series at"
            f" scales 1-{bmse.scales}, at 200 Hz and {_band(bmse.band)} Hz with the"
            f" {bmse.reference} reference, in {bmse.slice_seconds:g} s slices and"
            f" {bmse.epoch_seconds:g} s epochs."
        )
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
