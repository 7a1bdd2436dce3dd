"""Work that a release's pages left in a browser is not lost, whether it was saved or not."""

import shutil

import pytest
import yaml
from reader import Reader

from builders import snakemake
from released import KEYS, assert_holds, read, stored_json, unpack

PAGES = {"0.1.0": ["results/review"], "0.2.0": ["results/review", "viewer"]}
JUDGED = {"0.1.0": ["hfo"], "0.2.0": ["hfo", "spikes"]}


def upgrade(version, study, page):
    """Today's pages, in the browser as the release's pages left it."""
    settings = yaml.safe_load((study / "study.yaml").read_text())
    (study / "study.yaml").write_text(yaml.safe_dump(settings | {"analyses": JUDGED[version]}))
    snakemake(study, *PAGES[version])
    page.goto((study / "results/review/index.html").as_uri())
    page.evaluate(
        "(kept) => Object.entries(kept).forEach((pair) => localStorage.setItem(...pair))",
        stored_json(version, "browser")["localStorage"],
    )
    return Reader(page, study)


def assert_results_are_those_of_the_release_after_saving(study):
    snakemake(study, "biomarkers")
    now, then = (read(study / f"{folder}/cohort.tsv") for folder in ("results", "after_saving"))
    assert set(now["recording"]) == set(then["recording"])
    assert_holds(now, then, "recording", ignore=["path"])
    now, then = (read(study / f"{folder}/biomarkers.tsv") for folder in ("results", "after_saving"))
    assert_holds(now, then[then["biomarker"].isin(now["biomarker"])], KEYS, ignore=["note"])


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_todays_pages_show_it_as_it_was_and_save_it(page, tmp_path, version):
    reader = upgrade(version, unpack(version, tmp_path / "study"), page)
    for name, seen in stored_json(version, "browser")["seen"].items():
        reader.open(*name.split())
        page.reload()
        assert reader.sees() == seen, name
        reader.save_what_is_unsaved()
    assert_results_are_those_of_the_release_after_saving(reader.study)


def test_without_the_old_results_the_pages_offer_it_as_files(page, tmp_path):
    version = "0.2.0"  # its review stored what that of 0.1.0 did
    study = unpack(version, tmp_path / "study")
    shutil.rmtree(study / "results")
    reader = upgrade(version, study, page)
    downloads = []
    page.on("download", lambda download: downloads.append(download))
    for name in stored_json(version, "browser")["seen"]:
        reader.open(*name.split())
        if (button := page.get_by_role("button", name="Save it as files")).is_visible():
            with page.expect_download():
                button.click()
            page.wait_for_timeout(500)  # one click may give several files
    for download in downloads:
        reader.file_away(download)
    assert_results_are_those_of_the_release_after_saving(study)
