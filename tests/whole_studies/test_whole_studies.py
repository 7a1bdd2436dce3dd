import pytest

from whole_studies import running
from whole_studies.checks import check_seed


@pytest.mark.parametrize("seed", [1, 3])
def test_a_generated_study_passes_every_check(seed, shared, tmp_path):
    check_seed(seed, tmp_path, shared, running.as_a_user)
