import numpy as np
import pytest

from builders import ROOT, snakemake, write_sheet, write_study
from iessflow.cli import main
from iessflow.cohort.tables import read_tsv
from iessflow.simulate import hospitals
from iessflow.stats import power, ranks
from replication import CLAIMED, claims_of, cohort_of

AS_PUBLISHED = {
    "ci_gamma": {"case": -3, "responder": 2, "treated": 1},
    "ci_delta": {"treated": 1},
    "pac_mi": {"case": 3, "responder": -2, "treated": -1},
    "pac_mvl": {"treated": -1},
    "hfo_rate": {"case": 2},
    "hfo_coupling_delta": {"case": 2},
}


def table(seed, sign, sizes=(60,)):
    effects = {name: {k: sign * v for k, v in of.items()} for name, of in AS_PUBLISHED.items()}
    return hospitals.pooled(np.random.default_rng(seed), sizes, CLAIMED, effects)


@pytest.mark.parametrize(("sign", "verdict"), [(1, "replicated"), (-1, "opposite")])
@pytest.mark.parametrize("sizes", [(60,), (30, 30, 30)])
def test_planted_and_reversed_effects_get_their_verdicts(sign, verdict, sizes):
    claims = claims_of(cohort_of(table(0, sign, sizes)))
    assert list(claims["verdict"]) == [verdict] * 8
    assert (sign * claims["adjusted_effect"] > 0).all()


def test_absent_effects_are_inconclusive_and_say_how_many_would_settle_them():
    claims = [claims_of(cohort_of(table(seed, 0, (12, 12, 12)))) for seed in range(12)]
    verdicts = np.concatenate([x["verdict"] for x in claims])
    assert np.mean(verdicts == "replicated") <= 0.04
    for row in claims[0].query("verdict == 'inconclusive'").itertuples():
        assert row.patients_to_settle > row.n
        assert str(int(row.patients_to_settle)) in row.note


def test_a_difference_in_age_alone_is_gone_once_adjusted():
    values = table(1, 0, (120,))
    values["age_months"] += 8 * values["group"].eq("control")
    values["value"] += 4 * np.log(values["age_months"]) * values["biomarker"].eq("ci_gamma")
    claim = claims_of(cohort_of(values)).loc["zhang2023_diagnosis"]
    assert claim["p"] < 0.001 < 0.05 < claim["adjusted_p"]
    assert "Once age is allowed for" in claim["note"]


def test_the_stated_power_is_that_of_simulated_tests():
    rng = np.random.default_rng(0)  # a shift of 0.954 SD is an AUC of 0.75
    p = [ranks.unpaired(rng.normal(size=12), rng.normal(0.954, 1, 24)).p for _ in range(500)]
    assert power.power(0.5, (12, 24)) == pytest.approx(np.mean(np.less(p, 0.05)), abs=0.06)


def test_nariais_table_replicates_its_own_claims_as_check_foresees(tmp_path, capsys):
    write_study(tmp_path, biomarker_table=str(ROOT / "resources/nariai2020/table1.tsv"))
    assert main(["check", str(tmp_path / "study.yaml")]) == 0
    assert "7 + 23  97%" in capsys.readouterr().out
    snakemake(tmp_path, "replication")
    claims = read_tsv(tmp_path / "results/replication/claims.tsv", ["auc"]).set_index("claim")
    own = claims.loc[["nariai2020_active_spasms", "nariai2020_coupling"]]
    assert list(own["auc"].round(3)) == [0.975, 0.842]
    assert set(own["verdict"] + own["holds_published"]) == {"replicatedyes"}
    assert set(claims.drop(own.index)["verdict"]) == {"not testable"}
    assert "ci_gamma" in claims.loc["zhang2023_response", "note"]


def test_primary_biomarkers_are_corrected_among_themselves(tmp_path):
    values = table(0, 0.3, (30,)).query("channel == 'all' and session == 'pre'")
    write_sheet(tmp_path / "values.tsv", values.to_dict("records"))
    write_study(tmp_path, biomarker_table="values.tsv", primary=["pac_m1"])
    assert "Did you mean 'pac_mi'" in snakemake(tmp_path, "-n", fails=True)
    snakemake(write_study(tmp_path, biomarker_table="values.tsv", primary="pac_mi"), "comparisons")
    tests = read_tsv(tmp_path / "results/comparisons/comparisons.tsv", ["p", "q", "primary_q"])
    primary, rest = (tests[tests["role"] == role] for role in ("primary", "exploratory"))
    assert set(primary["biomarker"]) == {"pac_mi"}
    assert list(primary["primary_q"]) == list(primary["p"])
    assert (primary["q"] > primary["p"]).any()
    assert len(rest) == rest["primary_q"].isna().sum() == 10
