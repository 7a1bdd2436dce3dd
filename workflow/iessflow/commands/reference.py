"""Writes the pages and files that follow from the settings and the measures: `make reference`."""

import ast
import inspect
import itertools
import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

import yaml
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from iessflow.catalog import printed_unit
from iessflow.measures import BUILT_IN
from iessflow.measures.declaration import Measure
from iessflow.plan.fingerprints import ROOT
from iessflow.sections import Section
from iessflow.settings import Settings
from iessflow.settings_file import subsection

_INTRODUCTION = """\
# Settings

<!-- Written by `make reference` from the classes of settings. -->

A settings file is YAML. `recordings: recordings.tsv` alone is a valid one. A relative path is
relative to the file that holds it, and an unknown key is an error. A choice such as `auto` may be
in any case. `mse.m` below stands for `mse: {m: 2}`, and `[]` marks a list. "Assumed" marks a choice
of ours that no source confirms.
[config/schema.json](../config/schema.json) has each setting's type and range.

| Setting | Default | Meaning |
| --- | --- | --- |
"""
_MEASURES = """\
# Measures

<!-- Written by `make reference` from workflow/iessflow/measures. -->

A measure gives biomarkers, which are in `biomarkers.tsv`, and Parquet files in `features/`. Those
have the columns `recording` and `channel`, and `onset` is in seconds from the start of the file. A
file always has the same columns and types, even with no rows, and a measure that no recording could
give has no files. `epochs` has the whole head's `value` of every
`biomarker`, with each epoch's `seconds`.

A measure's name is that of its rule, of its section of the [settings](settings.md), and its word in
`analyses`.
"""


def _descriptions(section: type[Section]) -> dict[str, str]:
    """The string under each field. Pydantic can read them too, but then does so in every job."""
    descriptions = {}
    for owner in section.__mro__[: section.__mro__.index(Section)]:
        if owner is Settings:  # has no source, and no fields but the measures' sections
            continue
        body = ast.parse(inspect.getsource(owner)).body[0].body  # type: ignore[attr-defined]
        for field, after in itertools.pairwise(body):
            if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                text = ast.literal_eval(after.value)
                descriptions[ast.unparse(field.target)] = " ".join(text.split())
    return descriptions


def settings_rows(
    section: type[Section] = Settings, prefix: str = ""
) -> Iterator[tuple[str, str, str]]:
    """Each setting's dotted name, default and meaning, as docs/settings.md lists them."""
    descriptions = _descriptions(section)
    for name, field in section.model_fields.items():
        inner = subsection(field.annotation)
        is_section = inner is field.annotation
        if inner and is_section:  # which has no row of its own
            yield from settings_rows(inner, f"{prefix}{name}.")
            continue
        yield prefix + name, _default(field), descriptions[name]
        if inner:  # a list of sections
            yield from settings_rows(inner, f"{prefix}{name}[].")


def _default(field: FieldInfo) -> str:
    if field.is_required() or field.default is None:
        return ""
    as_yaml = yaml.safe_dump(to_jsonable_python(field.default), default_flow_style=True)
    return f"`{as_yaml.splitlines()[0]}`"


def _measure_section(measure: Measure) -> Iterator[str]:
    artifacts = {
        "by setting": "follow the setting `artifacts.exclude`",
        "excluded": "are always excluded",
        "published": "are those of the published detector",
    }
    yield f"\n## `{measure.name}`: {measure.title}\n"
    yield (
        f"It has {len(measure.channels)} channels, and `all` is their {measure.over_channels}."
        f" [Artifacts](artifacts.md) {artifacts[measure.artifacts]}.\n"
    )
    yield "| Biomarker | Meaning | Unit |\n| --- | --- | --- |"
    for name, biomarker in measure.biomarkers.items():
        yield f"| `{name}` | {biomarker.meaning} | {printed_unit(name)} |"
    yield "\n| File in `features/` | Content |\n| --- | --- |"
    for name, feature in measure.features.items():
        yield f"| `{name}` | {feature.content} |"


def _environment(purpose: str, *more: str) -> str:
    """The packages of pyproject.toml, with the extra `based`, at the versions that are tested."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["based"]
    pins = re.findall(r"(?m)^([\w.-]+)(==\S+)$", (ROOT / "constraints.txt").read_text())
    pinned = {name.lower().replace("_", "-"): version for name, version in pins}
    names = [re.split("[<>=]", requirement)[0] for requirement in wanted]
    packages = [name + pinned[name] for name in names]
    content = {
        "name": "iessflow",
        "channels": ["conda-forge"],
        "dependencies": ["python=3.11", "pip", {"pip": [*packages, *more]}],
    }
    return f"# Written by `make reference`. {purpose}\n{yaml.safe_dump(content, sort_keys=False)}"


def generated() -> dict[str, str]:
    """The text of each generated file, by its path in the checkout."""
    measures = ""
    for measure in BUILT_IN.values():
        measures += "\n".join(_measure_section(measure)) + "\n"
    table = "".join(
        f"| `{name}` | {default} | {meaning} |\n" for name, default, meaning in settings_rows()
    )
    return {
        "docs/settings.md": _INTRODUCTION + table,
        "docs/measures.md": _MEASURES + measures,
        "environment.yml": _environment(
            "In the checkout: conda env create", "-c constraints.txt", ".[based]"
        ),
        "workflow/envs/iessflow.yaml": _environment("Jobs get iessflow itself from the workflow."),
        "config/schema.json": json.dumps(Settings.model_json_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, text in generated().items():
        Path(path).write_text(text, encoding="utf-8")
