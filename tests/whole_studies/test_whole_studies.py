import pytest

from whole_studies import running
from whole_studies.checks import check_seed


# Seed 0 has a reader's saves, and compares every result with a fresh run's.
@pytest.mark.parametrize("seed", [0, 1])
def test_a_generated_study_passes_every_check(seed, shared, tmp_path):
    check_seed(seed, tmp_path, shared, running.as_a_user)
