import pandas as pd
import pyarrow.parquet as pq
import pytest

from builders import head, measure, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.measures import BUILT_IN
from iessflow.measures.tables import schema, typed


@pytest.mark.parametrize(("family", "table"), [("spikes", "spike_events"), ("hfo", "hfo_events")])
def test_a_table_without_events_has_the_columns_and_types_of_one_with(tmp_path, family, table):
    calm = write_edf(tmp_path / "calm.edf", head(sfreq=1000, severity=0, ripples=0), 1000)
    busy = write_edf(tmp_path / "busy.edf", head(sfreq=1000, severity=1, ripples=20), 1000)
    deaf = {"hfo": {"rms_sd": 100}, "spikes": {"high_microvolts": 3000}}
    empty, filled = measure(calm, family, deaf, table), measure(busy, family, feature=table)
    assert (len(empty), len(filled) > 0) == (0, True)
    pd.testing.assert_series_equal(empty.dtypes, filled.dtypes)


def test_a_column_that_is_not_declared_is_refused():
    with pytest.raises(KeyError, match="not the declared"):
        typed(pd.DataFrame({"a": [1], "b": [2]}), {"a": int})


def test_a_healthy_baby_without_a_spike_is_a_study_by_itself(shared, tmp_path):
    (path,) = shared.glob("infants/sub-NORB00078/ses-1/eeg/*.edf")
    write_study(tmp_path, [{"subject": "a", "path": path}], analyses=["spikes"])
    snakemake(tmp_path, "biomarkers")
    values = read_tsv(tmp_path / "results/biomarkers.tsv", ["value"]).query("channel == 'all'")
    assert values.set_index("biomarker")["value"]["spike_rate"] == 0
    for name, feature in BUILT_IN["spikes"].features.items():
        stored = pq.read_schema(tmp_path / f"results/features/{name}.parquet")
        assert stored.remove(0).equals(schema(feature.columns))
