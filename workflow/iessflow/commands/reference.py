"""Writes docs/settings.md and config/schema.json from the settings model: `make reference`."""

import ast
import inspect
import itertools
import json
from collections.abc import Iterator
from pathlib import Path

import yaml
from pydantic_core import to_jsonable_python

from iessflow.settings import Section, Settings
from iessflow.settings_file import subsection

_INTRODUCTION = """\
# Settings

<!-- Written by `make reference` from workflow/iessflow/settings.py. -->

A settings file is YAML. `recordings: recordings.tsv` alone is a valid one. A relative path is
relative to the file that holds it, and an unknown key is an error. A choice such as `auto` may be
in any case. `mse.m` below stands for `mse: {m: 2}`, and `[]` marks a list. "Assumed" marks a choice
of ours that no source confirms.
[config/schema.json](../config/schema.json) has each setting's type and range.

| Setting | Default | Meaning |
| --- | --- | --- |
"""


def _descriptions(section: type[Section]) -> dict[str, str]:
    """The string under each field. Pydantic can read them too, but then does so in every job."""
    found = {}
    for owner in section.__mro__[: section.__mro__.index(Section)]:
        body = ast.parse(inspect.getsource(owner)).body[0].body  # type: ignore[attr-defined]
        for field, after in itertools.pairwise(body):
            if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                found[ast.unparse(field.target)] = " ".join(ast.literal_eval(after.value).split())
    return found


def settings_rows(
    section: type[Section] = Settings, prefix: str = ""
) -> Iterator[tuple[str, str, str]]:
    descriptions = _descriptions(section)
    for name, field in section.model_fields.items():
        inner = subsection(field.annotation)
        if inner is not field.annotation:
            default = None if field.is_required() else to_jsonable_python(field.default)
            shown = yaml.safe_dump(default, default_flow_style=True).splitlines()[0]
            yield prefix + name, "" if default is None else f"`{shown}`", descriptions[name]
        if inner:
            yield from settings_rows(
                inner, f"{prefix}{name}{'' if inner is field.annotation else '[]'}."
            )


def generated() -> dict[str, str]:
    table = "".join(
        f"| `{name}` | {default} | {meaning} |\n" for name, default, meaning in settings_rows()
    )
    return {
        "docs/settings.md": _INTRODUCTION + table,
        "config/schema.json": json.dumps(Settings.model_json_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, text in generated().items():
        Path(path).write_text(text, encoding="utf-8")
