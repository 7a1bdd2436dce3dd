"""Makes stored/VERSION with the code of that release, and its pages in Chromium.

    git worktree add ../release aa66263
    PYTHONPATH=../release/workflow python tests/compatibility/store.py

The settings and sheets in stored/VERSION are the input. The EEG is simulated, and the reader is
this script. Nothing stored is replaced, so what a release once wrote stays as it was.
"""

import gzip
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import interface
import numpy as np
import yaml
from playwright.sync_api import sync_playwright
from reader import FOLDERS, Reader
from signals import write_all

import iessflow

VERSION = iessflow.__version__
RELEASE = Path(iessflow.__file__).parents[2]
STORED = Path(__file__).with_name("stored") / VERSION
WITH_RIPPLES = {"0.1.0": "s0", "0.2.0": "s1"}[VERSION]
MODELS = {"0.1.0": ["combined", "pac_mi"], "0.2.0": ["combined", "established", "spread"]}[VERSION]


def run(study, *arguments, settings="study.yaml"):
    command = [sys.executable, "-m", "snakemake", *arguments, "-c2", "-s", RELEASE / "Snakefile"]
    command += ["--configfile", settings] if settings else []
    return subprocess.run(command, cwd=study, check=True, stdout=subprocess.PIPE, text=True).stdout


def keep(name, content):
    if not (target := STORED / name).exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)


def keep_file(study, source, name=None):
    content, name = (study / source).read_bytes(), str(name or source)
    if name.endswith((".tsv", ".yaml")):
        content = content.replace(f"{study}/".encode(), b"")
    if len(content) > 30_000 and name.endswith(".tsv") and not (STORED / name).exists():
        content, name = gzip.compress(content, mtime=0), f"{name}.gz"
    keep(name, content)


def keep_json(name, sections):
    """A line for each entry of each section."""
    blocks = []
    for title, section in sections.items():
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items()]
        blocks.append(f' "{title}": {{\n' + ",\n".join(lines) + "\n }")
    keep(name, ("{\n" + ",\n".join(blocks) + "\n}\n").encode())


def click_a_spike(reader):
    ring = reader.page.evaluate("layout.rings.find((ring) => ring.event.verdict !== 'reject')")
    reader.page.click("#eeg", position={"x": ring["x"], "y": ring["y"]})


def click_a_label(reader):
    reader.page.click("#eeg", position={"x": 20, "y": 22})


def read_and_save(reader):
    """Every kind of edit and verdict of 0.2.0."""
    run(reader.study, "viewer", "results/review")
    reader.open("review", "s1")
    reader.press(*"raaraa")
    reader.save("s")
    reader.open("review", "s2")
    reader.press(*"aar")
    reader.save("s")

    reader.open("viewer", "s0")  # the second of its two rows is removed
    while "00:00:50 to 00:01:20" not in reader.page.inner_text("#clip"):
        reader.press("c")
    reader.press("x")
    reader.save("s")
    reader.open("viewer", "s3")  # moved, with a bad span and channel; and an awake clip is added
    reader.press("ArrowRight", "g", "ArrowRight", "b")
    click_a_label(reader)
    reader.press(*["ArrowRight"] * 4, "n")
    if "sleep" in reader.page.inner_text("#clip"):
        reader.press("w")
    reader.save("s")
    reader.open("viewer", "s4")  # a focus and a spike are rejected, a spike added, a score given
    reader.press("f", "r")
    click_a_spike(reader)
    reader.page.click("#eeg", position={"x": 600, "y": 20}, modifiers=["Shift"])
    reader.press("3")
    reader.save("v")
    reader.open("viewer", "s5")  # a proposal takes the place of the whole file
    while "proposed" not in reader.page.inner_text("#clip"):
        reader.press("c")
    reader.press("a" if "sleep" in reader.page.inner_text("#clip") else "w")
    reader.save("s")

    run(reader.study, "viewer")
    reader.open("viewer", "s5")  # verdicts on a clip that is not in the sheet
    click_a_spike(reader)
    reader.press("5")
    reader.save("v")


def read_without_saving(reader):
    if VERSION == "0.1.0":
        reader.open("review", "s0")
        reader.press("a")
        reader.save("s")  # to a file that never reaches the study
        reader.press("ArrowRight", "r")
        return [("review", "s0")]
    reader.open("review", "s2")
    reader.press("ArrowLeft", *"arra")
    reader.open("viewer", "s0")
    click_a_label(reader)
    reader.press("ArrowRight", "n")
    reader.open("viewer", "s4")
    click_a_spike(reader)
    reader.press("4")
    return [("review", "s1"), ("review", "s2"), *(("viewer", f"s{n}") for n in (0, 3, 4, 5))]


def keep_saves_and_models(study):
    run(study, "prediction", "fan2022")
    for folder in FOLDERS.values():
        for file in (study / folder).iterdir():
            keep_file(study, file.relative_to(study))
    for model in MODELS:
        name = f"models/diagnosis-{model}.json"
        keep_file(study, f"results/prediction/{name}", name)
    keep_file(study, "results/fan2022/model.safetensors", "network.safetensors")
    keep_file(study, "results/provenance/settings.yaml")


def keep_results(study):
    """Of the whole workflow, which scores with the stored models."""
    shutil.copytree(STORED / "models", study / "models", dirs_exist_ok=True)
    shutil.copy(STORED / "network.safetensors", study)
    settings = yaml.safe_load((study / "study.yaml").read_text())
    settings["based"]["model"], settings["prediction"]["models"] = "network.safetensors", "models"
    (study / "study.yaml").write_text(yaml.safe_dump(settings))
    run(study, "all", *(["clips"] if VERSION != "0.1.0" else []))
    keep_file(study, "results/fan2022/scores.tsv", "network_scores.tsv")
    keep_file(study, "results/prediction/external_predictions.tsv", "linear_scores.tsv")
    names = ["biomarkers.tsv", "quality.tsv", "cohort.tsv", "left_out.tsv"]
    names += ["provenance/format_version.txt", "features/hfo_events.parquet"]
    if VERSION != "0.1.0":
        names += ["features/spike_events.parquet", "based_rules/scores.tsv"]
    for name in names:
        keep_file(study, f"results/{name}")


def keep_interface(study):
    (demo := study / "demo").mkdir()
    returned = interface.library_results(study / f"{WITH_RIPPLES}.edf")
    rules = {
        "study": interface.rule_names(run(study, "--list-rules")),
        "demo": interface.rule_names(run(demo, "--list-rules", settings=None)),
    }
    sections = {
        "functions": interface.functions(),
        "returned": {name: np.asarray(value).tolist() for name, value in returned.items()},
        "commands": interface.commands(),
        "rules": rules,
        "settings": interface.settings(RELEASE),
        "tables": interface.tables(study / "results"),
    }
    keep_json("interface.json", sections)


def keep_browser(reader):
    """What the browser holds and shows, and the results once all of that is saved."""
    pages = read_without_saving(reader)
    storage, seen = reader.storage(), {}
    for tool, subject in pages:
        reader.open(tool, subject)
        seen[f"{tool} {subject}"] = reader.sees()
        reader.save_what_is_unsaved()
    keep_json("browser.json", {"localStorage": storage, "seen": seen})
    run(reader.study, "biomarkers")
    keep_file(reader.study, "results/cohort.tsv", "after_saving/cohort.tsv")
    header, *rows = (reader.study / "results/biomarkers.tsv").read_text().splitlines(keepends=True)
    whole_head = [row for row in rows if "\tall\t" in row]
    (reader.study / "whole_head.tsv").write_text("".join([header, *whole_head]))
    keep_file(reader.study, "whole_head.tsv", "after_saving/biomarkers.tsv")


def main():
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        study = Path(scratch) / "study"
        shutil.copytree(STORED, study, ignore=shutil.ignore_patterns("results"))
        write_all(study, VERSION)
        for folder in FOLDERS.values():
            (study / folder).mkdir(exist_ok=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        reader = Reader(browser.new_page(viewport={"width": 1280, "height": 800}), study)
        reader.page.clock.set_system_time("2026-02-01T10:00:00Z")  # before any later reading
        if not (STORED / "models").exists():
            read_and_save(reader)
            keep_saves_and_models(study)
        keep_results(study)
        keep_interface(study)
        keep_browser(reader)


if __name__ == "__main__":
    main()
