"""What a program can rely on in the iessflow that is importable, asked as a user would ask.

A release's answers are stored, and today's must include them.
"""

import contextlib
import inspect
import io
import json
import re

import pandas as pd
import pyarrow.parquet as pq

import iessflow
from iessflow.cli import main

# What the docs show of a recording, and of a coupling.
RECORDING = ("channels", "sfreq", "duration", "stretches")
COUPLING = ("mi", "mvl", "preferred_phase", "amplitude_by_phase")


def functions():
    """Each one's parameters: name, kind and default."""
    return {
        name: [
            [parameter.name, parameter.kind.name, repr(parameter.default)]
            for parameter in inspect.signature(getattr(iessflow, name)).parameters.values()
        ]
        for name in iessflow.__all__
    }


def library_results(edf):
    """The calls of docs/development.md, on a file at 1000 Hz with ripples in F7."""
    recording = iessflow.read_recording(edf)
    x = recording.data
    pac = iessflow.phase_amplitude_coupling(x[:2, :12_000], recording.sfreq, (3, 4), (35, 70), 6)
    pair = x[recording.channels.index("F7")] - x[recording.channels.index("T3")]
    events = iessflow.detect_hfos(pair, recording.sfreq, (80, 400))
    entropy = iessflow.multiscale_entropy(x[0, :4000], range(1, 5), m=2, r=0.15)
    renamed = iessflow.read_recording(str(edf), channel_names={"Pz": "ignore"}, unit="uV")
    return {
        **{f"recording.{name}": getattr(recording, name) for name in RECORDING},
        **{f"pac.{name}": getattr(pac, name) for name in COUPLING},
        **{f"events.{name}": column.to_numpy() for name, column in events.items()},
        "recording.data": x[:, ::12_000],
        "renamed.channels": renamed.channels,
        "entropy": entropy,
    }


def commands():
    """Each command's flags; those of `iessflow` itself are under the empty name."""
    names = re.search(r"\{(.+?)\}", _help())[1].split(",")
    helps = {"": _help()} | {name: _help(name) for name in names}
    return {name: sorted(set(re.findall(r"--[a-z][\w-]*", text))) for name, text in helps.items()}


def _help(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def rule_names(listing):
    """From the output of `--list-rules`."""
    return sorted(re.findall(r"(?m)^(\w+)(?: \(.*)?$", listing))


def settings(root):
    """From config/schema.json, each setting's default and the words that it accepts."""
    schema = json.loads((root / "config/schema.json").read_text())
    found = {}

    def visit(node, name):
        if "$ref" in node:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], name)
        if "default" in node:
            found[name].append(f"default {json.dumps(node['default'])}")
        for choice in node.get("enum", [node["const"]] if "const" in node else []):
            found[name].append(f"accepts {choice}")
        for inner in [*node.get("anyOf", []), node.get("items")]:
            if inner:
                visit(inner, name)
        for key, inner in node.get("properties", {}).items():
            found[inner_name := f"{name}.{key}".lstrip(".")] = []
            visit(inner, inner_name)

    visit(schema, "")
    return found


def tables(results):
    """The columns of every table that is meant for users."""
    found = {}
    for file in sorted(results.rglob("*")):
        name = file.relative_to(results).as_posix()
        if name.startswith(("work/", "logs/")):
            continue
        if file.suffix == ".parquet":
            found[name] = pq.read_schema(file).names
        elif file.suffix == ".tsv":
            found[name] = list(pd.read_csv(file, sep="\t", nrows=0))
    return found
