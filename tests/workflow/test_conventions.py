"""The ways in which Snakemake's users name a study."""

import shutil
import subprocess

import pytest

from builders import ROOT, SHORT, head, snakemake, write_edf, write_sheet, write_study

MODULE = """
configfile: "config/config.yaml"
module iessflow:
    snakefile: {}
    config: config
use rule * from iessflow
"""


def test_the_demo_runs_only_where_there_is_no_study_and_says_so_first(tmp_path):
    config = shutil.copytree(ROOT / "config", tmp_path / "config")
    output = snakemake(tmp_path, "biomarkers", "-n", settings=None)
    assert output.index("this is the demo") > 0
    assert "rule simulate" in output

    write_sheet(config / "recordings.tsv", [{"subject": "a", "path": "../mine.edf"}])
    write_sheet(config / "participants.tsv", [{"subject": "a"}])
    (tmp_path / "mine.edf").touch()
    output = snakemake(tmp_path, "biomarkers", "-n", settings=None)
    assert "input: mine.edf" in output
    assert "simulate" not in output

    (config / "config.yaml").write_text("recordings: mistyped.tsv")
    assert "mistyped.tsv" in snakemake(tmp_path, "-n", settings=None, fails=True)


@pytest.mark.parametrize("source", ["path", "git"])
def test_as_a_module_it_runs_the_users_study(tmp_path, source):
    snakefile = repr(str(ROOT / "workflow/Snakefile"))
    recordings = [{"subject": "a", "path": write_edf(tmp_path / "a.edf", head())}]
    settings = (
        write_study(tmp_path / "config", recordings, analyses=["pac"], **SHORT) / "study.yaml"
    )
    text = settings.read_text()
    if source == "git":
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "workflow", tmp_path / "repo/workflow", ignore=ignore)
        script = (
            "git init -q; git add .; git -c user.name=x -c user.email=x commit -qm x; git tag v"
        )
        subprocess.run(script, shell=True, cwd=tmp_path / "repo", check=True)
        snakefile = f"gitfile('{tmp_path}/repo', path='workflow/Snakefile', tag='v')"
        text = text.replace("recordings.tsv", "config/recordings.tsv")  # from the working folder
    (tmp_path / "config/config.yaml").write_text(text)
    (tmp_path / "Snakefile").write_text(MODULE.format(snakefile))
    snakemake(tmp_path, "biomarkers", root=tmp_path, settings=None)
    table = tmp_path / {"path": "config", "git": "."}[source] / "results/biomarkers.tsv"
    assert "a\ta\tpre\tsleep\tpac_mi\tall\t0." in table.read_text()
