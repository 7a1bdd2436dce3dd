import numpy as np
import pytest

from builders import head, measure, same, write_edf, write_study
from iessflow.eeg.channels import NINETEEN
from iessflow.plan.inputs import load_inputs
from iessflow.simulate.discharges import plant


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("polarity")
    data = np.array(list(head(3, 200, 70, severity=0).values()))
    plant(data, ["T5", "F4", "O2"], 1.2, np.random.default_rng(0))
    return [
        write_edf(folder / f"{sign}.edf", dict(zip(NINETEEN, sign * data, strict=True)), 200)
        for sign in (1, -1)
    ]


def test_only_a_reversed_file_is_doubted_and_it_is_not_turned(files):
    upright, negated = (measure(x, "spikes").loc["based_by_rules", "all"] for x in files)
    assert (upright["value"], "polarity" in upright["note"]) == (5, False)
    assert (negated["value"], "polarity" in negated["note"]) == (2, True)


@pytest.mark.parametrize(
    "how", [{"polarity": "reversed"}, {"settings": {"eeg": {"polarity": "reversed"}}}]
)
def test_the_sheet_or_the_setting_turns_it_over(files, how):
    turned = measure(files[1], "spikes", **how)
    same(turned, measure(files[0], "spikes"), 0.01)
    assert "polarity" not in turned.loc[("based_by_rules", "all"), "note"]


@pytest.mark.parametrize(
    ("cells", "meant", "warned"),
    [
        (["Inverted", "normal"], ["reversed", "normal"], False),
        (["positive", "negative"], ["", ""], False),
        (["reversed", "revresed"], ["reversed", ""], True),
    ],
)
def test_a_column_that_holds_something_else_stays_the_users(tmp_path, files, cells, meant, warned):
    rows = [{"subject": f"s{n}", "path": files[n], "polarity": cells[n]} for n in range(2)]
    study = load_inputs([write_study(tmp_path, rows) / "study.yaml"]).study
    assert [row.polarity for row in study.recordings] == meant
    assert any("polarity" in warning for warning in study.warnings) == warned
    assert all(row["polarity"] for row in study.recordings)
