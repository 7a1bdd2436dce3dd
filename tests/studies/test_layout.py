"""The rules that keep analyses, statistics and drawing apart."""

import ast
import subprocess
import sys

import pytest

from builders import ROOT

LIBRARY = ROOT / "workflow" / "iessflow"


def nodes(pattern, kinds):
    files = list(LIBRARY.glob(pattern))
    assert files
    for file in files:
        tree = ast.parse(file.read_text(encoding="utf-8"))
        yield from ((file, node) for node in ast.walk(tree) if isinstance(node, kinds))


@pytest.mark.parametrize(
    ("pattern", "barred"),
    [
        ("stats/*.py", ("iessflow.sheets", "iessflow.cohort", "iessflow.figures", "matplotlib")),
        ("figures/*.py", ("iessflow.stats", "scipy.stats", "statsmodels", "sklearn")),
        ("**/figures.py", ("iessflow.stats", "scipy", "iessflow.cohort", "iessflow.studies")),
    ],
)
def test_statistics_know_no_sheets_and_figures_no_statistics(pattern, barred):
    for file, node in nodes(pattern, ast.Import | ast.ImportFrom):
        package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        assert not [a.name for a in node.names if (package + a.name).startswith(barred)], file


def test_a_study_loads_no_heavy_library_until_it_has_work_for_it():
    papers = "comparisons zhang2023 mostaghimi2025 nariai2020 zavala2016".split()
    modules = [*(f"studies.{name}.analyses" for name in papers), "prediction.head_to_head"]
    code = "".join(f"import iessflow.{m}; " for m in modules) + "import sys; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"matplotlib", "scipy.stats", "statsmodels", "sklearn", "torch"}
