"""Cross-validated classification trees on epochs, split by patient or, as published, by epoch."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedKFold
from sklearn.tree import DecisionTreeClassifier

from iessflow.stats.mixed import Floats
from iessflow.stats.ranks import auc
from iessflow.stats.roc import Booleans

FOLDS, REPEATS = 4, 5
Rows = NDArray[np.intp]


class Fold(NamedTuple):
    scores: Floats
    positive: Booleans

    @property
    def auc(self) -> float:
        return auc(self.scores[~self.positive], self.scores[self.positive])


class Trees:
    """`units` are what a split keeps together and what is scored: patients, or single epochs."""

    def __init__(self, positive: Booleans, units: Sequence[object], seed: int) -> None:
        self._positive, self._units, self._seed = positive, pd.factorize(np.asarray(units))[0], seed

    def splits(self, rows: Rows, folds: int, repeats: int) -> Iterator[tuple[Rows, Rows]]:
        units, first = np.unique(self._units[rows], return_index=True)
        labels = self._positive[rows][first]
        folds = min(folds, int(labels.sum()), int((~labels).sum()))
        for repeat in range(repeats if folds > 1 else 0):
            for _, held in StratifiedKFold(
                folds, shuffle=True, random_state=self._seed + repeat
            ).split(units, labels):
                testing = np.isin(self._units[rows], units[held])
                yield rows[~testing], rows[testing]

    def _fold(self, features: Floats, train: Rows, test: Rows) -> Fold:
        # MATLAB's default splits nodes of 10 or more, which would leave a small cohort no tree.
        tree = DecisionTreeClassifier(
            min_samples_split=min(10, len(train)), random_state=self._seed
        )
        chances = tree.fit(features[train], self._positive[train]).predict_proba(features[test])[
            :, 1
        ]
        _, first, unit = np.unique(self._units[test], return_index=True, return_inverse=True)
        return Fold(np.bincount(unit, chances) / np.bincount(unit), self._positive[test][first])

    def validate(self, candidates: Mapping[str, Floats]) -> list[Fold]:
        """With several candidate sets of features, each fold chooses one from its training data."""
        found = []
        for train, test in self.splits(np.arange(len(self._units)), FOLDS, REPEATS):
            inner = list(self.splits(train, FOLDS - 1, 1)) if len(candidates) > 1 else []
            merit = {
                name: sum(self._fold(x, *split).auc for split in inner)
                for name, x in candidates.items()
            }
            found.append(self._fold(candidates[max(merit, key=merit.__getitem__)], train, test))
        return found
