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
    """The held-out units of one fold: each one's probability of being positive, and the truth."""

    scores: Floats
    positive: Booleans

    @property
    def auc(self) -> float:
        return auc(self.scores[~self.positive], self.scores[self.positive])


class Trees:
    """Cross-validation of classification trees, on the same splits for every set of features.

    Args:
        positive: Each epoch's outcome.
        units: Each epoch's unit, which a split keeps together and which is scored as a whole:
            its patient or, to split by epochs, a number of its own.
        seed: For the splits and the trees.
    """

    def __init__(self, positive: Booleans, units: Sequence[object], seed: int) -> None:
        self._positive = positive
        self._units, _ = pd.factorize(np.asarray(units))
        self._seed = seed

    def splits(self, rows: Rows, folds: int, repeats: int) -> Iterator[tuple[Rows, Rows]]:
        """The training and the testing epochs of each stratified fold of the epochs `rows`.

        There are fewer `folds` if an outcome has fewer units, and none if it has but one.
        """
        from sklearn.model_selection import StratifiedKFold  # slow to load

        units, first = np.unique(self._units[rows], return_index=True)
        labels = self._positive[rows][first]
        folds = min(folds, int(labels.sum()), int((~labels).sum()))
        if folds < 2:
            return
        for repeat in range(repeats):
            splitter = StratifiedKFold(folds, shuffle=True, random_state=self._seed + repeat)
            for _, held in splitter.split(units, labels):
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
        x = features.astype(np.float32)
        check = bool(np.isnan(features).any())
        with config_context(skip_parameter_validation=True):
            model.fit(x[train], self._positive[train], check_input=check)
            chances = model.predict_proba(x[test], check_input=check)[:, 1]
        _, first, unit = np.unique(self._units[test], return_index=True, return_inverse=True)
        mean_chances = np.bincount(unit, chances) / np.bincount(unit)
        return Fold(mean_chances, self._positive[test][first])

    def _choose(self, candidates: Sequence[Floats], train: Rows) -> Floats:
        """The first with the highest sum of inner AUCs. One that cannot catch up is dropped."""
        inner = list(self.splits(train, FOLDS - 1, 1)) if len(candidates) > 1 else []
        best, chosen = -1.0, candidates[0]
        for x in candidates:
            merit = 0.0
            for done, split in enumerate(inner):
                perfect_rest = [1.0] * (len(inner) - done)
                if sum(perfect_rest, start=merit) <= best:
                    break
                merit += self._fold(x, *split).auc
            if merit > best:
                best, chosen = merit, x
        return chosen

    def validate(self, candidates: Mapping[str, Floats]) -> list[Fold]:
        """The held-out scores of each of `FOLDS` folds, in each of `REPEATS` repeats.

        Each of the `candidates` is a set of features, as epochs by features. Of several, each fold
        chooses one from its training data.
        """
        sets = list(candidates.values())
        return [self._fold(self._choose(sets, train), train, test) for train, test in self._outer]
