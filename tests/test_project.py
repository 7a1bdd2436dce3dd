import re
import subprocess
import sys
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import iessflow
from builders import ROOT

LIBRARY = ROOT / "workflow" / "iessflow"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DECLARATIONS = r"measures import BUILT_IN|measures\.\w+ import [A-Z]|measures\.(?:summaries|tables)"
LAYERS = [
    {"errors", "files", "catalog", "settings", "settings_file", "saved", "script", "sections"}
    | {"notices"},
    {"arrays", "eeg", "sheets", "readers", "stats", "figures"},
    {"kernels", "cohort", "simulate", "based"},
    {"measures", "nights", "studies", "prediction", "pages", "plan"},
    {"commands", "cli"},
]


def test_the_environment_constraints_and_citation_agree_with_pyproject():
    extras = PROJECT["optional-dependencies"]
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    *packages, _, itself = environment[-1]["pip"]
    assert itself == ".[based]"
    assert len(packages) == len(PROJECT["dependencies"] + extras["based"])
    assert all("==" in package for package in packages)
    pins = re.findall(r"(?m)^([\w.-]+)==(\S+)$", (ROOT / "constraints.txt").read_text())
    pinned = {canonicalize_name(name): version for name, version in pins}
    for requirement in map(Requirement, PROJECT["dependencies"] + extras["based"] + extras["dev"]):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == iessflow.__version__


def test_imports_run_one_way():
    level = {name: number for number, layer in enumerate(LAYERS) for name in layer}
    for file in LIBRARY.rglob("[!_]*.py"):
        own = file.relative_to(LIBRARY).parts[0].removesuffix(".py")
        imported = re.findall(rf"from iessflow\.(?!{DECLARATIONS})(\w+)", file.read_text())
        assert [name for name in imported if level[name] > level[own]] == [], file


def loaded_by(code):
    return set(
        subprocess.check_output(
            [sys.executable, "-c", f"import sys; {code}; print(*sys.modules)"], text=True
        ).split()
    )


def test_a_call_loads_only_what_it_needs_and_planning_loads_no_numerics():
    assert not loaded_by("import iessflow.plan.host, iessflow.plan.nights") & {"numpy", "pandas"}
    assert not loaded_by("from iessflow import multiscale_entropy") & {
        "pandas",
        "mne",
        "matplotlib",
        "torch",
        "snakemake",
    }
    assert not loaded_by("from iessflow import read_recording, phase_amplitude_coupling") & {
        "numba",
        "pandas",
        "mne",
    }


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "config/README.md"]:
        links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
        assert [link for link in links if not (page.parent / link).exists()] == [], page
