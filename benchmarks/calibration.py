"""Every p and interval that iessflow prints, on SIMULATED cohorts with no effect and with one.

docs/statistics.md gives the worst of the rates that it prints. The tests run a short part of it.
"""

from measuring import machine

# isort: split
import itertools
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg.channels import POSITIONS, SIXTEEN
from iessflow.errors import UnsupportedError
from iessflow.prediction import leaderboard
from iessflow.stats import adjusted, demographics, heads, icc, logistic, mixed, ranks, series
from iessflow.stats.agreement import confusion, kappa_interval, weighted_kappa
from iessflow.stats.validation import CrossValidation, stratified_folds

SIZES = ((3, 3), (6, 6), (15, 15), (40, 40), (6, 15))
KINDS = ("tidy", "half zeros", "10% missing", "reduced montage")
MOST_FALSE = 0.07
_XY = np.array([POSITIONS[name] for name in SIXTEEN])
_NEIGHBOURLY = np.exp(-np.sum((_XY[:, None] - _XY) ** 2, axis=-1) / 0.3)
_POSTERIOR = -_XY[:, 1]
_FRONT_HALF = np.argsort(_POSTERIOR)[:8]
_PLANTED = 2.0  # patients' SD

Found = dict[str, float]  # 1 where a p is under 0.05 or an interval misses the truth; NaN for n/a


class Draw:
    """One cohort. Its biomarker is larger at the back of the head."""

    def __init__(self, sizes: tuple[int, int], kind: str, effect: float, seed: int) -> None:
        self.rng = np.random.default_rng([seed, *sizes, KINDS.index(kind)])
        self.kind, self.effect = kind, effect
        self.second = np.repeat([False, True], sizes)
        self.scale = "log1p" if kind == "half zeros" else "linear"

    def noise(self) -> Floats:
        return self.rng.normal(size=len(self.second))

    def heads(self, level: Floats, slope: float = 1.0, later: bool = True) -> Floats:
        """The reduced montage is that of the last half: the second group, and a later visit."""
        count = len(level)
        table = level[:, None] + slope * _POSTERIOR
        table += 0.4 * self.rng.normal(size=(count, 16)) @ _NEIGHBOURLY
        if self.kind == "half zeros":
            return np.asarray(np.exp(table) * (level > 0)[:, None])
        if self.kind == "10% missing":
            table[self.rng.random(table.shape) < 0.1] = np.nan
        if self.kind == "reduced montage" and later:
            table[count // 2 :, ~np.isin(np.arange(16), _FRONT_HALF)] = np.nan
        return table

    def whole(self, level: Floats) -> Floats:
        table = self.heads(level)
        return heads.completed(np.nanmean(table, axis=1), table, "mean", self.scale != "linear")

    def marker(self) -> Floats:
        return self.whole(self.noise() + self.effect * self.second)


def _test(p: float) -> float:
    return np.nan if np.isnan(p) else float(p < 0.05)


def _misses(low: float, high: float, truth: float = 0) -> float:
    return np.nan if np.isnan(low + high) else float(not low <= truth <= high)


def _row(name: str, found: ranks.Difference) -> Found:
    assert np.isnan(found.ci_low) or _test(found.p) == _misses(found.ci_low, found.ci_high), found
    return {f"{name}: p, and effect": _test(found.p)}


def two_groups(draw: Draw) -> Found:
    values, second = draw.marker(), draw.second
    found = ranks.unpaired(values[~second], values[second])
    sex = draw.noise() + draw.effect * (second - 0.5) > 0
    counts = np.array([[np.sum((sex == a) & (second == b)) for b in (0, 1)] for a in (0, 1)])
    return _row("Unpaired, and a fixed score's AUC", found) | {
        "Unpaired: shift": _misses(found.shift_low, found.shift_high),
        "Table 1: a number": _test(demographics.difference(values[~second], values[second])[0]),
        "Table 1: a category": _test(demographics.association(counts).get("p", np.nan)),
    }


def many_biomarkers(draw: Draw) -> Found:
    shared, second = draw.noise() + draw.effect * draw.second, draw.second
    markers = (draw.whole(0.6 * shared + 0.8 * draw.noise()) for _ in range(5))
    p = pd.Series([ranks.exact.rank_sum_p(values[~second], values[second]) for values in markers])
    return {"Any q of five biomarkers": _test(ranks.fdr(p).min())}


def pairs(draw: Draw) -> Found:
    patient = 0.8 * draw.noise()
    before = draw.heads(patient + 0.6 * draw.noise(), later=False)
    after = draw.heads(patient + 0.6 * draw.noise() + draw.effect / 2)
    shared, count = ~np.isnan(before + after), draw.second.sum()
    found = ranks.paired(
        *(pd.Series(x.mean(axis=1, where=shared)[-count:]) for x in (before, after))
    )
    return _row("Paired", found) | {"Paired: shift": _misses(found.shift_low, found.shift_high)}


def age(draw: Draw) -> Found:
    """The second group is older, and the biomarker follows age."""
    log_age = 0.5 * draw.noise() + 0.4 * (draw.second - 0.5)
    values = draw.whole(0.8 * draw.noise() + 1.2 * log_age + draw.effect * draw.second)
    found = adjusted.difference(values, 1.0 * draw.second, log_age[:, None], draw.scale)
    months = np.exp(2 + 0.5 * draw.noise())
    values = draw.whole(draw.noise() + draw.effect * (np.log(months) - 2))
    trend = adjusted.ageing(values, months, 0.2, float(values.mean()), draw.scale)
    dose = np.log(months) + 0.5 * draw.noise()
    aged = draw.whole(draw.noise() + 2 * np.log(months / 7) + 1.5 * draw.effect * (dose - 2))
    slope = adjusted.trend(aged, dose, np.log(months)[:, None], draw.scale)
    return _row("Spearman", ranks.correlation(months, values)) | {
        "Adjusted: a trend": _test(slope.p),
        "Adjusted: p, and shift": _test(found.p),
        "Controls' ageing": _misses(trend.low, trend.high),
    }


def zhang(draw: Draw) -> Found:
    """Controls, and patients before and after treatment."""
    patient, second = draw.noise() + draw.effect * draw.second, draw.second
    before, after = (draw.heads(patient + 0.7 * draw.noise(), draw.effect / 4) for _ in range(2))
    groups = np.r_[np.where(second, "pre", "control"), ["post"] * second.sum()]
    subjects = np.r_[np.arange(len(second)), np.flatnonzero(second)]
    table = pd.DataFrame(np.vstack([before, after[second]]), [groups, subjects])
    tests = {test.factor: test.p for test in mixed.group_and_channel(table)}
    means = mixed.recording_means(table).to_numpy()
    post_hoc = ranks.steel_dwass({name: means[groups == name] for name in np.unique(groups)})
    return {
        "Zhang: group": _test(tests.get("group", np.nan)),
        "Zhang: channel": _test(tests.get("channel", np.nan)),
        "Zhang: any Steel-Dwass pair": _test(post_hoc["p"].min()),
    }


def regression(draw: Draw) -> Found:
    values, y = draw.marker(), 1.0 * draw.second
    found = {}
    for name, x in (("one", [values]), ("two", [values, draw.noise()])):
        try:
            p = logistic.estimates(np.column_stack(x), y)[0][0, 3]
        except UnsupportedError:
            p = np.nan
        found[f"Logistic, {name}: p, and interval"] = _test(p)
    return found


def agreement(draw: Draw) -> Found:
    """Of two halves that share nothing, and of two that share much."""

    def of(own: Draw, shared: float) -> icc.Agreement:
        level = own.noise() * shared**0.5
        halves = [own.whole(level + own.noise() * (1 - shared) ** 0.5) for _ in range(2)]
        values = np.column_stack(halves)
        return icc.intraclass(adjusted.Scale.of(own.scale, values).forward(values))

    if draw.effect:
        return {"ICC, truly 0": _misses(*of(draw, 0.8)[1:])}
    if draw.kind not in _truths:
        _truths[draw.kind] = of(Draw((20_000, 20_000), draw.kind, 0, 0), 0.8).icc
    return {
        "ICC, truly 0": _misses(*of(draw, 0)[1:]),
        "ICC, truly about 0.75": _misses(*of(draw, 0.8)[1:], _truths[draw.kind]),
    }


_truths: dict[str, float] = {}


def kappa(draw: Draw) -> Found:
    """Of two raters, on two visits of each patient. With half zeros, half have the lowest level."""

    def ratings(own: Draw, shared: float) -> tuple[Floats, Floats, Floats]:
        def visits() -> Floats:
            return np.ravel(0.7 * own.noise() + 0.7 * np.array([own.noise(), own.noise()]))

        common, cuts = visits(), [0, 0.6, 1.2] if own.kind == "half zeros" else [-0.7, 0, 0.7]
        first, second = (shared**0.5 * common + (1 - shared) ** 0.5 * visits() for _ in range(2))
        return (
            np.digitize(first, cuts) + 2.0,
            np.digitize(second, cuts) + 2.0,
            np.tile(np.arange(1.0, len(own.second) + 1), 2),
        )

    if draw.effect:
        return {"Kappa, truly 0": _misses(*kappa_interval(*ratings(draw, 0.8)))}
    if (key := f"kappa {draw.kind}") not in _truths:
        many = ratings(Draw((20_000, 20_000), draw.kind, 0, 0), 0.8)
        _truths[key] = weighted_kappa(confusion(many[0], many[1], (2, 3, 4, 5)))
    return {
        "Kappa, truly 0": _misses(*kappa_interval(*ratings(draw, 0))),
        "Kappa, truly about 0.7": _misses(*kappa_interval(*ratings(draw, 0.8)), _truths[key]),
    }


def stationarity(draw: Draw) -> Found:
    """With a slice of EEG in place of each patient."""
    values = draw.whole(draw.noise() + 2 * draw.effect * np.linspace(0, 1, len(draw.second)))
    return {"Runs test": _test(series.runs_p(values)), "Trend test": _test(series.trend_p(values))}


def prediction(draw: Draw) -> Found:
    """Two repeats and 39 permutations, for the time that 1,000 cohorts take."""
    markers, baseline = np.column_stack([draw.marker(), draw.noise()]), draw.noise()[:, None]
    markers[:, 0] = adjusted.Scale.of(draw.scale, markers[:, 0]).forward(markers[:, 0])
    data = {"one": markers[:, :1], "baseline": baseline, "all": np.hstack([markers, baseline])}
    folds = stratified_folds(draw.second, 5, 2, draw.rng)
    validation = CrossValidation(draw.second, folds, draw.rng)
    held_out = {name: validation.hold_out(x) for name, x in data.items()}
    rows = {row["model"]: row for row in leaderboard.judge(validation, data, held_out, 39)}
    found = {"Leaderboard: any p": _test(min(row["p"] for row in rows.values()))}
    for name, label in (("one", "one biomarker"), ("all", "several")):
        row = rows[name]
        found[f"AUC of {label}"] = _misses(row["ci_low"], row["ci_high"], 0.5)
        found[f"Gain of {label}"] = _misses(row["gain_low"], row["gain_high"])
    return found


def addition(draw: Draw) -> Found:
    """To a model of five features, of which one tells the groups apart."""
    power = draw.noise() + draw.second
    base = np.column_stack([power, *(0.6 * power + draw.noise() for _ in range(4))])
    marker = draw.marker()
    others = {"noise": adjusted.Scale.of(draw.scale, marker).forward(marker)[:, None]}
    others |= {} if draw.effect else {"a copy": (power + 0.1 * draw.noise())[:, None]}
    validation = CrossValidation(
        draw.second, stratified_folds(draw.second, 5, 2, draw.rng), draw.rng
    )
    return {
        f"Added by {name}": _misses(*validation.addition(base, x)[1:]) for name, x in others.items()
    }


Check = Callable[[Draw], Found]
CHECKS = (
    two_groups,
    many_biomarkers,
    pairs,
    age,
    zhang,
    regression,
    agreement,
    kappa,
    stationarity,
    prediction,
    addition,
)


class Cell(NamedTuple):
    check: Check
    sizes: tuple[int, int]
    kind: str
    cohorts: int
    effect: float = 0

    def rates(self) -> "pd.Series[float]":
        """Of the cohorts in which something was printed; NaN if that is under a tenth."""
        draws = (Draw(self.sizes, self.kind, self.effect, seed) for seed in range(self.cohorts))
        found = pd.DataFrame(map(self.check, draws))
        return found.mean().where(found.count() >= self.cohorts / 10)


def grid(checks: Iterable[Check], cohorts: int) -> list[Cell]:
    cells = itertools.product(checks, KINDS, SIZES)
    return [Cell(check, sizes, kind, cohorts) for check, kind, sizes in cells]


def _markdown(columns: dict[str, "pd.Series[float]"]) -> str:
    texts = {
        name: c.map("{:.1%}".format).str[:-1].replace("nan", "n/a") for name, c in columns.items()
    }
    cells = pd.DataFrame(texts).reindex(columns["15 v 15"].index).fillna("")
    rows = [["", *cells.columns], ["---"] * (cells.shape[1] + 1), *cells.reset_index().to_numpy()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    print(machine())
    cohorts, names = int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:]
    checks = [check for check in CHECKS if check.__name__ in names or not names]
    null = grid(checks, cohorts)
    planted = [Cell(c, (15, 15), kind, cohorts // 10, _PLANTED) for c in checks for kind in KINDS]
    with ProcessPoolExecutor() as pool:
        rates = dict(zip(null + planted, pool.map(Cell.rates, null + planted), strict=True))

    def column(cells: Iterable[Cell]) -> "pd.Series[float]":
        return pd.concat([pd.Series(dtype=float), *(rates[cell] for cell in cells)])

    for kind in KINDS:
        own = [cell for cell in null if cell.kind == kind]
        table = {"{} v {}".format(*s): column(c for c in own if c.sizes == s) for s in SIZES}
        table["Found"] = column(cell for cell in planted if cell.kind == kind)
        print(f"\n### {kind.capitalize()}\n\n{_markdown(table)}")
    false = column(null)
    print(f"{(false > MOST_FALSE).sum()} of {false.count()} cells are over {MOST_FALSE:.0%}.")
