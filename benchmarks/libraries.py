"""The statistics that iessflow computes itself, beside the library that offers them."""

from measuring import machine, report, timed

# isort: split
from collections.abc import Callable

import numpy as np
from scipy import stats
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import StratifiedKFold, permutation_test_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from iessflow.stats import exact
from iessflow.stats.discriminant import PENALTIES
from iessflow.stats.validation import CrossValidation, stratified_folds


def compare(what: str, ours: Callable[[], object], theirs: Callable[[], object]) -> None:
    def uncached() -> object:
        exact.rank_sums.cache_clear()
        exact.signed_rank_sums.cache_clear()
        return ours()

    own, peer = timed(uncached)[0], timed(theirs, 2)[0]
    report(what, f"{1000 * own:.2f} ms, theirs {1000 * peer:.0f} ms: {peer / own:.0f} times")


if __name__ == "__main__":
    print(machine())
    rng = np.random.default_rng(0)
    a, b = rng.poisson(2, (2, 12)).astype(float)
    method = stats.PermutationMethod(rng=0)
    compare(
        "rank sums with ties, 12 against 12; SciPy",
        lambda: exact.rank_sum_p(a, b),
        lambda: stats.mannwhitneyu(a, b, method=method),
    )
    compare(
        "signed ranks with ties, 12 pairs; SciPy",
        lambda: exact.signed_rank_p(a - 1.5),
        lambda: stats.wilcoxon(a - 1.5, method=method),
    )
    x, positive = rng.normal(size=(40, 10)), np.arange(40) < 20
    validation = CrossValidation(positive, stratified_folds(positive, 5, 1, rng), rng)
    model = make_pipeline(StandardScaler(), RidgeClassifierCV([32 * p for p in PENALTIES]))
    compare(
        "99 permutations of a cross-validation; scikit-learn",
        lambda: validation.by_chance({"x": x}, 99),
        lambda: permutation_test_score(
            model, x, positive, cv=StratifiedKFold(5), n_permutations=99, scoring="roc_auc"
        ),
    )
