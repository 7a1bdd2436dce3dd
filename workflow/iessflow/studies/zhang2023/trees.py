"""Zhang's Figure 6: classifying the response from homologous electrodes before treatment."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy

from iessflow.arrays import Floats
from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import HOMOLOGUES
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.stats import roc
from iessflow.stats.trees import FOLDS, Fold, Trees
from iessflow.studies.groups import group
from iessflow.studies.zhang2023 import figures

_BANDS = ("gamma", "delta")
_OCCIPITAL = {
    "gamma-O": ["gamma O1/O2"],
    "delta-O": ["delta O1/O2"],
    "both": ["gamma O1/O2", "delta O1/O2"],
}
_CHOSEN = "region and band chosen in training"
_HELD_OUT, _PUBLISHED = "patients held out", "split by epochs, as published"
Results = dict[str, dict[str, list[Fold]]]  # by split and model


def classification(cohort: Cohort, out: Output, seed: int) -> None:
    """Write Figure 6 and its tables, with patients held out and as published."""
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
    results = _validate(regions, owners, seed)
    sizes = {"patients": counts.sum(), "epochs": len(epochs)}
    table = pd.DataFrame(
        {"split": split, "model": name, **_summary(folds), **sizes}
        for split, models in results.items()
        for name, folds in models.items()
    )
    out.table("figure6_regions", table[table["model"].isin(regions)])
    caption = (
        "These are the numbers of Figure 6. Responders count as positive, and the AUC is the mean"
        " over the folds."
    )
    out.table("figure6_performance", table[~table["model"].isin(regions)], caption)
    _figure(results, table, out)
    _compare_bands(results, out)
    ours = table[table["model"] == "gamma-O"]
    if len(ours):
        text = "; ".join(f"{row.auc:.2f} ({row.split})" for row in ours.itertuples())
        out.headline("AUC of occipital gamma complexity for the response", "0.86", text)


def _validate(regions: dict[str, Floats], owners: pd.DataFrame, seed: int) -> Results:
    models = {name: {name: x} for name, x in regions.items()} | {_CHOSEN: regions}
    for name, parts in _OCCIPITAL.items():
        if set(parts) <= regions.keys():
            models[name] = {name: np.column_stack([regions[part] for part in parts])}
    responder = owners["response"].eq("responder").to_numpy()
    results = {}
    for split, units in ((_HELD_OUT, owners["subject"]), (_PUBLISHED, range(len(owners)))):
        trees = Trees(responder, list(units), seed)
        results[split] = {name: trees.validate(candidates) for name, candidates in models.items()}
    return results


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
    """Each band and pair of electrodes that has values, with its epochs by electrodes."""
    for band in _BANDS:
        for pair in HOMOLOGUES:
            features = epochs.reindex(columns=[(f"ci_{band}", channel) for channel in pair])
            if features.notna().any().any():
                yield f"{band} {'/'.join(pair)}", features.dropna(axis=1, how="all").to_numpy()


def _summary(folds: list[Fold]) -> dict[str, object]:
    called = np.concatenate([fold.scores >= 0.5 for fold in folds])
    areas = [fold.auc for fold in folds]
    measures = roc.performance(called, np.concatenate([fold.positive for fold in folds]))
    return {"auc": np.mean(areas), "auc_sd_over_folds": np.std(areas, ddof=1), **measures}


def _compare_bands(results: Results, out: Output) -> None:
    note = "as published: the four folds count as observations"
    rows = []
    for split, models in results.items():
        if {"gamma-O", "delta-O"} <= models.keys():
            areas = [[fold.auc for fold in models[name][:FOLDS]] for name in ("gamma-O", "delta-O")]
            h, p = scipy.stats.kruskal(*areas) if np.ptp(areas) else (0.0, 1.0)
            rows.append({"split": split, "h": h, "p": p, "note": note})
    if rows:
        caption = (
            "The Kruskal-Wallis test compares the occipital trees of the two bands, gamma-O and"
            " delta-O."
        )
        out.table("figure6_kruskal_wallis", pd.DataFrame(rows), caption)


def _figure(results: Results, table: pd.DataFrame, out: Output) -> None:
    areas = table.set_index(["split", "model"])["auc"].to_dict()
    maps = {}
    curves = []
    for split, models in results.items():
        for band in _BANDS:
            by_electrode = {}
            for pair in HOMOLOGUES:
                area = areas.get((split, f"{band} {'/'.join(pair)}"), np.nan)
                for electrode in pair:
                    by_electrode[electrode] = area
            maps[split, band] = pd.Series(by_electrode)
        rocs = {}
        for name in (*_OCCIPITAL, _CHOSEN):
            if name in models:
                rocs[f"{name}: AUC {areas[split, name]:.2f}"] = roc.averaged_roc(models[name])
        curves.append(roc.as_rows(rocs, split=split))
    rows = pd.concat(curves)
    brief = rows.assign(model=rows["model"].str.replace(_CHOSEN, "best in training"))
    caption = (
        "Figure 6 shows how classification trees on homologous electrodes do before treatment, in"
        " four folds. Above, each patient is on one side of the split. Below, the split is by"
        " epochs, so a patient's own epochs can flatter the result."
    )
    out.figure("figure6", figures.trees(maps, brief, table["patients"].iloc[0]), rows, caption)
