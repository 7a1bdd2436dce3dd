"""Zhang's Figure 6: classifying the response from homologous electrodes before treatment."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import HOMOLOGUES
from iessflow.errors import UnsupportedError
from iessflow.figures import curves, heads, style
from iessflow.figures.output import Output
from iessflow.stats import roc
from iessflow.stats.mixed import Floats
from iessflow.stats.trees import FOLDS, Fold, Trees
from iessflow.studies.groups import group

_BANDS = ("gamma", "delta")
_OCCIPITAL = {
    "gamma-O": ["gamma O1/O2"],
    "delta-O": ["delta O1/O2"],
    "both": ["gamma O1/O2", "delta O1/O2"],
}
_CHOSEN = "region and band chosen in training"
_HELD_OUT, _PUBLISHED = "patients held out", "split by epochs, as published"


def run(cohort: Cohort, out: Output, seed: int) -> None:
    cohort.require("response")
    recordings = group(cohort, "pre").dropna(subset="response").set_index("recording")
    epochs = _epochs(cohort, recordings)
    owners = recordings.loc[epochs.index.get_level_values("recording")]
    counts = owners.groupby("response")["subject"].nunique()
    if len(counts) < 2 or counts.min() < FOLDS:
        raise UnsupportedError(
            f"{FOLDS} folds need {FOLDS} responders and {FOLDS} non-responders with complexity"
            " before treatment"
        )
    regions = dict(_regions(epochs))
    if not regions:
        raise UnsupportedError("no pair of homologous electrodes has gamma or delta complexity")
    models = {name: {name: x} for name, x in regions.items()} | {_CHOSEN: regions}
    for name, parts in _OCCIPITAL.items():
        if set(parts) <= regions.keys():
            models[name] = {name: np.column_stack([regions[part] for part in parts])}
    responder = owners["response"].eq("responder").to_numpy()
    results = {
        split: {
            name: Trees(responder, units, seed).validate(candidates)
            for name, candidates in models.items()
        }
        for split, units in (
            (_HELD_OUT, list(owners["subject"])),
            (_PUBLISHED, list(range(len(owners)))),
        )
    }
    table = pd.DataFrame(
        {
            "split": split,
            "model": name,
            **_summary(folds),
            "patients": counts.sum(),
            "epochs": len(epochs),
        }
        for split, found in results.items()
        for name, folds in found.items()
    )
    out.table("figure6_regions", table[table["model"].isin(regions)])
    main = table[~table["model"].isin(regions)]
    out.table(
        "figure6_performance",
        main,
        "Figure 6, in numbers. Responders are positive; the AUC is the mean over folds.",
    )
    _draw(results, table, int(counts.sum()), out)
    _compare_bands(results, out)
    if len(ours := main[main["model"] == "gamma-O"]):
        text = "; ".join(f"{row.auc:.2f} ({row.split})" for row in ours.itertuples())
        out.headline("AUC of occipital gamma complexity for the response", "0.86", text)


def _epochs(cohort: Cohort, recordings: pd.DataFrame) -> pd.DataFrame:
    """Epochs by (biomarker, channel). A table of biomarkers has one 'epoch' a recording."""
    names = [f"ci_{band}" for band in _BANDS]
    try:
        rows = cohort.features("complexity", list(recordings.index))
    except UnsupportedError:
        wide = pd.concat(
            {name: cohort.per_recording(name).drop(columns=SUMMARY) for name in names}, axis=1
        )
        return wide[wide.index.isin(recordings.index)].dropna(how="all")
    return rows.pivot(index=["recording", "epoch"], columns="channel", values=names)


def _regions(epochs: pd.DataFrame) -> Iterator[tuple[str, Floats]]:
    for band in _BANDS:
        for pair in HOMOLOGUES:
            features = epochs.reindex(columns=[(f"ci_{band}", channel) for channel in pair])
            if features.notna().any().any():
                yield f"{band} {'/'.join(pair)}", features.dropna(axis=1, how="all").to_numpy()


def _summary(folds: list[Fold]) -> dict[str, float]:
    called = np.concatenate([fold.scores >= 0.5 for fold in folds])
    areas = [fold.auc for fold in folds]
    measures = roc.performance(called, np.concatenate([fold.positive for fold in folds]))
    return {
        "auc": float(np.mean(areas)),
        "auc_sd_over_folds": float(np.std(areas, ddof=1)),
        **measures,
    }


def _compare_bands(results: dict[str, dict[str, list[Fold]]], out: Output) -> None:
    rows = []
    for split, found in results.items():
        areas = [
            [fold.auc for fold in found[name][:FOLDS]]
            for name in ("gamma-O", "delta-O")
            if name in found
        ]
        if len(areas) == 2:
            h, p = stats.kruskal(*areas) if np.ptp(areas) else (0.0, 1.0)
            rows.append(
                {
                    "split": split,
                    "h": h,
                    "p": p,
                    "note": "as published: the four folds count as observations",
                }
            )
    if rows:
        out.table(
            "figure6_kruskal_wallis",
            pd.DataFrame(rows),
            "Kruskal-Wallis test of gamma-O against delta-O.",
        )


def _draw(
    results: dict[str, dict[str, list[Fold]]], table: pd.DataFrame, patients: int, out: Output
) -> None:
    figure, axes = style.panels(2, 4, 2.0, width_ratios=[1, 1, 0.9, 0.9])
    colours, rows = heads.scale((0, 1)), []
    for (split, found), row in zip(results.items(), axes, strict=True):
        areas = table[table["split"] == split].set_index("model")["auc"]
        for band, ax in zip(_BANDS, row, strict=False):
            values = {
                channel: areas.get(f"{band} {'/'.join(pair)}", np.nan)
                for pair in HOMOLOGUES
                for channel in pair
            }
            heads.topoplot(ax, pd.Series(values), colours)
            ax.set_title(f"{band}\n{split}", size=6.5)
        shown = {
            f"{name}: AUC {areas[name]:.2f}": roc.averaged_roc(found[name])
            for name in (*_OCCIPITAL, _CHOSEN)
            if name in found
        }
        curves.roc_curves(
            row[2],
            {label.replace(_CHOSEN, "best in training"): curve for label, curve in shown.items()},
        )
        row[2].set_title(f"n = {patients} patients")
        rows.append(curves.roc_rows(shown, split=split))
        figure.colorbar(colours, ax=row[:2], label="AUC", shrink=0.7)
        row[3].legend(*row[2].get_legend_handles_labels(), loc="center left", borderaxespad=0)
        row[3].set_axis_off()
    style.letter(axes[:, :3].ravel())
    caption = (
        "Figure 6. Classification trees on homologous electrodes before treatment, 4-fold. Above,"
        " with each patient on one side of the split; below, split by epochs, where a patient's own"
        " epochs can flatter the result."
    )
    out.figure("figure6", figure, pd.concat(rows), caption)
