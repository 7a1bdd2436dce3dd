"""Comparing models on the same repeated folds, with one row of data per patient."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from iessflow.arrays import Booleans, Floats, Indexes
from iessflow.stats.discriminant import fit_classifier, fit_ridge
from iessflow.stats.ranks import auc_interval
from iessflow.stats.roc import averaged_roc

Folds = NDArray[np.intp]  # (repeats, patients): the fold in which each is held out
_BOOTSTRAPS = 2000
_SHUFFLES = 30
_ELEMENTS_AT_ONCE = 2_000_000


def stratified_folds(
    positive: Booleans, folds: int, repeats: int, rng: np.random.Generator
) -> Folds:
    """The fold, counted from 0, in which each patient is held out in each repeat.

    `positive` is each patient's outcome. There are fewer `folds` than asked if a fold would else
    lack one of the outcomes.
    """
    from sklearn.model_selection import RepeatedStratifiedKFold  # slow to import

    count = min(folds, int(positive.sum()), int((~positive).sum()))
    splitter = RepeatedStratifiedKFold(
        n_splits=count, n_repeats=repeats, random_state=int(rng.integers(2**31))
    )
    assigned = np.empty((repeats, len(positive)), np.intp)
    for number, (_, held) in enumerate(splitter.split(positive, positive)):
        assigned[number // count, held] = number % count
    return assigned


@dataclass(frozen=True)
class HeldOut:
    """Per repeat and patient, from the model that had not seen them."""

    scores: Floats
    probabilities: Floats
    called: Booleans


class Judged(NamedTuple):
    """A model's cross-validated AUC, with its 95% limits."""

    auc: float
    low: float
    high: float
    resampled: Floats  # the AUC in each bootstrap sample
    by_chance: Floats  # the AUC in each permutation

    def gain_over(self, other: "Judged") -> tuple[float, float, float]:
        """The difference of the AUCs, with an interval made from their two (Zou and Donner 2008).

        Two AUCs move together when patients are resampled, and when the models are fitted again
        to other patients. Only the lesser of the two correlations is relied on.
        """
        together = min(
            _correlation(self.resampled, other.resampled),
            _correlation(self.by_chance, other.by_chance),
        )

        def reach(one: float, another: float) -> float:
            return math.sqrt(max(one**2 + another**2 - 2 * together * one * another, 0))

        gain = self.auc - other.auc
        low = gain - reach(self.auc - self.low, other.high - other.auc)
        high = gain + reach(self.high - self.auc, other.auc - other.low)
        return gain, max(low, -1), min(high, 1)


def _correlation(x: Floats, y: Floats) -> float:
    """Taken for 0 where it is negative or unknown, and never for more than it can be known."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return 0.0
    return float(np.clip(np.corrcoef(x, y)[0, 1], 0, 0.95))


class CrossValidation:
    """Fits and judges any number of models on one cohort's folds.

    The AUC counts pairs of patients held out together. Scores from different folds come from
    different models, and pooling them biases the AUC of a useless model below 0.5. They are pooled
    only if no fold holds both classes.

    In the methods, `x` is patients by features, with NaN for what is missing, and `scores` are
    repeats by patients.

    Args:
        positive: Each patient's outcome.
        folds: As from `stratified_folds`.
        rng: Draws the bootstrap samples and the permutations, so the order of calls matters.
        sites: Each patient's. Pairs and permutations then stay within a site, so that whatever
            only marks the site has an AUC of 0.5. Some site must have both outcomes.
    """

    def __init__(
        self,
        positive: Booleans,
        folds: Folds,
        rng: np.random.Generator,
        sites: Indexes | None = None,
    ) -> None:
        self.positive = positive
        self.folds = folds
        self._rng = rng
        sites = np.zeros(len(positive), np.intp) if sites is None else sites
        self._sites = [np.flatnonzero(sites == site) for site in np.unique(sites)]

        # Each is a repeat, and the patients whose pairs count in it.
        together = [(repeat, x[test[x]]) for repeat, test in self._splits() for x in self._sites]
        pooled = [(repeat, x) for repeat in range(len(folds)) for x in self._sites]
        self._groups = self._with_both(together) or self._with_both(pooled)

        # How often each patient is drawn in each bootstrap sample, within their class.
        self._resamples = np.zeros((len(positive), _BOOTSTRAPS), np.float32)
        for members in (positive, ~positive):
            size = int(members.sum())
            self._resamples[members] = rng.multinomial(size, np.full(size, 1 / size), _BOOTSTRAPS).T

    def _with_both(self, groups: list[tuple[int, Indexes]]) -> list[tuple[int, Indexes]]:
        return [(repeat, x) for repeat, x in groups if 0 < self.positive[x].sum() < len(x)]

    def _splits(self) -> Iterator[tuple[int, Booleans]]:
        for repeat, assigned in enumerate(self.folds):
            for fold in np.unique(assigned):
                yield repeat, assigned == fold

    def hold_out(self, x: Floats) -> HeldOut:
        """Fit a classifier in each fold, and apply it to the patients whom it has not seen."""
        scores = np.empty(self.folds.shape)
        probabilities = np.empty(self.folds.shape)
        called = np.empty(self.folds.shape, bool)
        for repeat, test in self._splits():
            model = fit_classifier(x[~test], self.positive[~test])
            fold_scores = model.ridge.score(x[test])
            scores[repeat, test] = fold_scores
            probabilities[repeat, test] = model.probability(fold_scores)
            called[repeat, test] = fold_scores >= model.cutoff
        return HeldOut(scores, probabilities, called)

    def scores(self, x: Floats) -> Floats:
        """The scores of `hold_out` and no more. Leading axes of `x` are a stack of data sets."""
        scores = np.empty((*x.shape[:-2], *self.folds.shape))
        for repeat, test in self._splits():
            ridge = fit_ridge(x[..., ~test, :], self.positive[~test], held_out=False)
            scores[..., repeat, test] = ridge.score(x[..., test, :])
        return scores

    def _areas(self, scores: Floats) -> Floats:
        """The AUC of each of a stack of scores, from their rank sums."""
        wins, pairs = np.zeros(scores.shape[:-2]), 0
        for repeat, members in self._groups:
            positive = self.positive[members]
            m = int(positive.sum())
            ranks = scipy.stats.rankdata(scores[..., repeat, members], axis=-1)
            wins = wins + ranks[..., positive].sum(axis=-1) - m * (m + 1) / 2
            pairs += m * (len(members) - m)
        return np.asarray(wins / pairs)

    def auc(self, scores: Floats) -> float:
        """The share of the pairs in which the positive patient has the higher score."""
        return float(self._areas(scores))

    def judge(self, scores: Floats, by_chance: Floats) -> Judged:
        """A model's AUC and its interval, from its scores and its AUCs in the permutations.

        The interval is the wider of the bootstrap's, which collapses near 1, and Newcombe's.
        Neither knows that the model itself varies with the patients. The permutations do, so
        Newcombe's is taken for a cohort smaller by their excess of variance over a fixed score's.
        """
        m, n = int(self.positive.sum()), int((~self.positive).sum())
        area, resampled = self.auc(scores), self._bootstrap(scores)
        spread = float(np.mean((by_chance - 0.5) ** 2))
        excess = max(spread * 12 * m * n / (m + n + 1), 1)
        low, high = auc_interval(area, max(m / excess, 1), max(n / excess, 1))
        limits = np.percentile(resampled, [2.5, 97.5])
        return Judged(area, min(low, limits[0]), max(high, limits[1]), resampled, by_chance)

    def addition(self, base: Floats, feature: Floats) -> tuple[float, float, float]:
        """The rise in a model's AUC with one more feature, and its 95% limits.

        `base` is the model's `x`, and `feature` one more column. The error is the larger of the
        bootstrap's, and of that with the feature alone shuffled and the model fitted again.
        """
        shuffled = [feature.copy() for _ in range(_SHUFFLES)]
        for column, members in itertools.product(shuffled, self._sites):
            column[members] = self._rng.permutation(feature[members])
        stack = np.array([np.hstack([base, column]) for column in [feature, *shuffled]])
        without = self.scores(base)
        scores = self.scores(stack)
        gains = self._areas(scores) - self.auc(without)
        gain, by_chance = gains[0], gains[1:]

        resampled = self._bootstrap(scores[0]) - self._bootstrap(without)
        error = max(resampled.std(), float(np.mean(np.square(by_chance))) ** 0.5)
        reach = 2.04 * error  # Student's t, with a degree of freedom for each shuffle
        return float(gain), max(gain - reach, -1), min(gain + reach, 1)

    def _bootstrap(self, scores: Floats) -> Floats:
        """The AUC in resamples of patients; the same resamples for every model."""
        wins, pairs = np.zeros((2, _BOOTSTRAPS))
        for repeat, members in self._groups:
            own = scores[repeat]
            positives = members[self.positive[members]]
            negatives = members[~self.positive[members]]
            negatives = negatives[np.argsort(own[negatives])]
            drawn = self._resamples[positives]
            below = np.zeros((len(negatives) + 1, _BOOTSTRAPS))  # how many negatives are drawn
            np.cumsum(self._resamples[negatives], axis=0, out=below[1:])
            for side in ("left", "right"):  # a tie counts half
                places = np.searchsorted(own[negatives], own[positives], side)
                wins += np.einsum("pb,pb->b", drawn, below[places]) / 2
            pairs += drawn.sum(axis=0) * below[-1]
        return np.asarray(wins[pairs > 0] / pairs[pairs > 0])

    def roc(self, scores: Floats) -> Floats:
        """The mean sensitivity at each of `roc.FALSE_POSITIVE_RATES`, over the folds."""
        return averaged_roc((scores[repeat, x], self.positive[x]) for repeat, x in self._groups)

    def by_chance(self, models: Mapping[str, Floats], permutations: int) -> dict[str, Floats]:
        """Each model's AUC in the same permutations, with every fit and tuning done again.

        `models` holds each one's `x` by name. The patients' data are shuffled rather than their
        outcomes, so the folds stay stratified.
        """
        n = len(self.positive)
        orders = np.empty((permutations, n), np.intp)
        for members in self._sites:
            orders[:, members] = self._rng.permuted(np.tile(members, (permutations, 1)), axis=1)
        areas = {name: np.empty(permutations) for name in models}
        for name, x in models.items():
            step = max(1, _ELEMENTS_AT_ONCE // (x.size + 8 * n))
            for first in range(0, permutations, step):
                scores = self.scores(x[orders[first : first + step]])
                areas[name][first : first + step] = self._areas(scores)
        return areas
