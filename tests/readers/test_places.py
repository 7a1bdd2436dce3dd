import pytest

from builders import write_study
from iessflow.catalog import STUDIES
from iessflow.errors import InputError
from iessflow.plan.inputs import load_inputs

REPLACED = ["clips", "clips_2", "viewer", "review", "features", "work", *STUDIES]


def load(folder, path="a.edf", **settings):
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    (folder / path).touch()
    write_study(folder, [{"subject": "s", "path": path}], **settings)
    return load_inputs([folder / "study.yaml"])


@pytest.mark.parametrize("replaced", REPLACED)
def test_saves_in_a_folder_that_a_job_replaces_are_refused(tmp_path, replaced):
    (tmp_path / "results" / replaced / "edits").mkdir(parents=True)
    with pytest.raises(InputError, match=r"viewer\.edits.*a run would replace"):
        load(tmp_path, viewer={"edits": f"results/{replaced}/edits"})


def test_another_folder_among_the_results_is_safe(tmp_path):
    (tmp_path / "results/mine").mkdir(parents=True)
    assert load(tmp_path, hfo={"verdicts": "results/mine"}).study.recordings


def test_a_save_left_beside_its_page_stops_the_run(tmp_path):
    (tmp_path / "results/viewer").mkdir(parents=True)
    (tmp_path / "results/viewer/clips-f1.tsv").write_text("format_version\tfile\tsaved_at\n")
    with pytest.raises(InputError, match="holds a reader's work, and a run would delete it"):
        load(tmp_path)


def test_an_eeg_file_in_such_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"A run would replace .*a\.edf"):
        load(tmp_path, "results/clips/a.edf")
