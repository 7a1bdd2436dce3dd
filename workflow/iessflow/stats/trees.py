"""Cross-validated classification trees on epochs, split by patient or, as published, by epoch."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iessflow.arrays import Booleans, Floats
from iessflow.stats.ranks import auc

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
        from sklearn.model_selection import StratifiedKFold  # slow to load

        units, first = np.unique(self._units[rows], return_index=True)
        labels = self._positive[rows][first]
        folds = min(folds, int(labels.sum()), int((~labels).sum()))
        for repeat in range(repeats if folds > 1 else 0):
            for _, held in StratifiedKFold(
                folds, shuffle=True, random_state=self._seed + repeat
            ).split(units, labels):
                testing = np.isin(self._units[rows], units[held])
                yield rows[~testing], rows[testing]

    @cached_property
    def _outer(self) -> list[tuple[Rows, Rows]]:
        return list(self.splits(np.arange(len(self._units)), FOLDS, REPEATS))

    def _fold(self, features: Floats, train: Rows, test: Rows) -> Fold:
        from sklearn import config_context, tree

        # MATLAB's default splits nodes of 10 or more, which would leave a small cohort no tree.
        model = tree.DecisionTreeClassifier(
            min_samples_split=min(10, len(train)), random_state=self._seed
        )
        # Checks take longer than so small a fit, and only missing values need them.
        x, check = features.astype(np.float32), bool(np.isnan(features).any())
        with config_context(skip_parameter_validation=True):
            model.fit(x[train], self._positive[train], check_input=check)
            chances = model.predict_proba(x[test], check_input=check)[:, 1]
        _, first, unit = np.unique(self._units[test], return_index=True, return_inverse=True)
        return Fold(np.bincount(unit, chances) / np.bincount(unit), self._positive[test][first])

    def _choose(self, candidates: Sequence[Floats], train: Rows) -> Floats:
        """The first with the highest sum of inner AUCs. One that cannot catch up is dropped."""
        inner = list(self.splits(train, FOLDS - 1, 1)) if len(candidates) > 1 else []
        best, chosen = -1.0, candidates[0]
        for x in candidates:
            merit = 0.0
            for done, split in enumerate(inner):
                if sum([1.0] * (len(inner) - done), merit) <= best:
                    break
                merit += self._fold(x, *split).auc
            if merit > best:
                best, chosen = merit, x
        return chosen

    def validate(self, candidates: Mapping[str, Floats]) -> list[Fold]:
        """With several candidate sets of features, each fold chooses one from its training data."""
        sets = list(candidates.values())
        return [self._fold(self._choose(sets, train), train, test) for train, test in self._outer]
