"""Comparing models on the same repeated folds, with one row of data per patient."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Booleans, Floats
from iessflow.stats.discriminant import fit_classifier, fit_ridge
from iessflow.stats.ranks import auc_interval
from iessflow.stats.roc import averaged_roc

Folds = NDArray[np.intp]  # (repeats, patients): the fold in which each is held out
_BOOTSTRAPS = 2000
_ELEMENTS_AT_ONCE = 2_000_000


def stratified_folds(
    positive: Booleans, folds: int, repeats: int, rng: np.random.Generator
) -> Folds:
    """Each class is dealt out in turn, so every fold has both."""
    count = min(folds, int(positive.sum()), int((~positive).sum()))
    assigned = np.empty((repeats, len(positive)), np.intp)
    for row in assigned:
        row[np.lexsort((rng.random(len(row)), positive))] = np.arange(len(row)) % count
    return assigned


@dataclass(frozen=True)
class HeldOut:
    """Per repeat and patient, from the model that had not seen them."""

    scores: Floats
    probabilities: Floats
    called: Booleans


class CrossValidation:
    """The AUC counts pairs of patients held out together.

    Scores from different folds come from different models, and pooling them biases the AUC of a
    useless model below 0.5. They are pooled only if no fold holds both classes.
    """

    def __init__(self, positive: Booleans, folds: Folds, rng: np.random.Generator) -> None:
        self.positive, self.folds, self._rng = positive, folds, rng
        opposed = positive[:, None] & ~positive
        together = opposed & (folds[:, :, None] == folds[:, None, :])
        self._pooled = not together.any()
        self._pairs = np.nonzero(
            np.broadcast_to(opposed, together.shape) if self._pooled else together
        )
        self._resamples = np.zeros((_BOOTSTRAPS, len(positive)))
        for members in (positive, ~positive):
            size = int(members.sum())
            self._resamples[:, members] = rng.multinomial(
                size, np.full(size, 1 / size), _BOOTSTRAPS
            )

    def _splits(self) -> Iterator[tuple[int, Booleans]]:
        for repeat, assigned in enumerate(self.folds):
            yield from ((repeat, assigned == fold) for fold in np.unique(assigned))

    def hold_out(self, x: Floats) -> HeldOut:
        found = HeldOut(
            np.empty(self.folds.shape), np.empty(self.folds.shape), np.empty(self.folds.shape, bool)
        )
        for repeat, test in self._splits():
            model = fit_classifier(x[~test], self.positive[~test])
            found.scores[repeat, test] = scores = model.ridge.score(x[test])
            found.probabilities[repeat, test] = model.probability(scores)
            found.called[repeat, test] = scores >= model.cutoff
        return found

    def _wins(self, scores: Floats) -> Floats:
        repeat, positive, negative = self._pairs
        return np.asarray(
            (np.sign(scores[..., repeat, positive] - scores[..., repeat, negative]) + 1) / 2
        )

    def auc(self, scores: Floats) -> float:
        return float(self._wins(scores).mean())

    def bootstrap(self, scores: Floats) -> Floats:
        """The AUC in resamples of patients; the same resamples for every model."""
        sums = []
        for values in (self._wins(scores), 1.0):
            matrix = np.zeros((len(self.positive),) * 2)
            np.add.at(matrix, self._pairs[1:], values)
            sums.append(np.sum(self._resamples @ matrix * self._resamples, axis=1))
        return np.asarray(sums[0][sums[1] > 0] / sums[1][sums[1] > 0])

    def interval(self, area: float, resampled: Floats, by_chance: Floats) -> tuple[float, float]:
        """The wider of the bootstrap's, which collapses near 1, and Newcombe's.

        Neither knows that the model itself varies with the patients. The permutations do, so
        Newcombe's is taken for a cohort smaller by their excess of variance over a fixed score's.
        """
        m, n = int(self.positive.sum()), int((~self.positive).sum())
        excess = max(float(by_chance.var()) * 12 * m * n / (m + n + 1), 1)
        low, high = auc_interval(area, max(m / excess, 1), max(n / excess, 1))
        lowest, highest = np.percentile(resampled, [2.5, 97.5])
        return float(min(low, lowest)), float(max(high, highest))

    def roc(self, scores: Floats) -> Floats:
        if self._pooled:
            return averaged_roc((row, self.positive) for row in scores)
        mixed = ((r, test) for r, test in self._splits() if np.ptp(self.positive[test].astype(int)))
        return averaged_roc((scores[repeat, test], self.positive[test]) for repeat, test in mixed)

    def by_chance(self, models: Mapping[str, Floats], permutations: int) -> dict[str, Floats]:
        """Each model's AUC in the same permutations, with every fit and tuning done again.

        The patients' data are shuffled rather than their outcomes, so the folds stay stratified.
        """
        n = len(self.positive)
        orders = self._rng.permuted(np.tile(np.arange(n), (permutations, 1)), axis=1)
        areas = {name: np.empty(permutations) for name in models}
        for name, x in models.items():
            step = max(1, _ELEMENTS_AT_ONCE // max(x.size + 8 * n, len(self._pairs[0])))
            for first in range(0, permutations, step):
                shuffled = x[orders[first : first + step]]
                scores = np.empty((len(shuffled), *self.folds.shape))
                for repeat, test in self._splits():
                    ridge = fit_ridge(shuffled[:, ~test], self.positive[~test], held_out=False)
                    scores[:, repeat, test] = ridge.score(shuffled[:, test])
                areas[name][first : first + step] = self._wins(scores).mean(axis=-1)
        return areas
