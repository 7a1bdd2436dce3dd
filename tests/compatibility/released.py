"""The studies in stored/, laid out as their users left them."""

import gzip
import json
import shutil
from pathlib import Path

import pandas as pd
import yaml
from reader import FOLDERS
from signals import write_all

STORED = Path(__file__).with_name("stored")
VERSIONS = sorted(folder.name for folder in STORED.iterdir())
KEYS = ["recording", "biomarker", "channel"]


def stored_json(version, name):
    return json.loads((STORED / version / f"{name}.json").read_text())


def unpack(version, folder):
    """With its EEG, its old results, and its readers' saves."""
    shutil.copytree(STORED / version, folder)
    for file in list(folder.rglob("*.gz")):
        file.with_suffix("").write_bytes(gzip.decompress(file.read_bytes()))
        file.unlink()
    for name in FOLDERS.values():
        (folder / name).mkdir(exist_ok=True)
    write_all(folder, version)
    return folder


def score_with_stored_models(study):
    """By the settings that the release wrote out, which name every one that it had."""
    settings = yaml.safe_load((study / "results/provenance/settings.yaml").read_text())
    settings["based"]["model"], settings["prediction"]["models"] = "network.safetensors", "models"
    (study / "study.yaml").write_text(yaml.safe_dump(settings))


def read(file):
    return pd.read_csv(file, sep="\t", na_values="n/a", keep_default_na=False)


def assert_holds(now, then, keys, ignore=(), rtol=1e-9):
    """Every row and column of `then` is in `now`, with the same value."""
    now, then = (table.set_index(keys) for table in (now, then.drop(columns=list(ignore))))
    assert len(then)
    pd.testing.assert_frame_equal(
        now.loc[then.index, then.columns], then, rtol=rtol, atol=0, check_dtype=False
    )


def lost(then, now):
    """Per name, what `then` lists and `now` does not."""
    return {
        name: set(items) - set(now[name]) if name in now else "all of it"
        for name, items in then.items()
        if name not in now or not set(items) <= set(now[name])
    }
