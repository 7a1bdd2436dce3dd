"""Turning settings files into `Settings`, with every problem named."""

import copy
import os
import re
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from iessflow.errors import InputError, suggestion
from iessflow.files import codec, plain_spaces, read_text
from iessflow.sections import Section
from iessflow.settings import Settings

SOURCES = ("recordings", "bids", "biomarker_table", "sites")


def _path_settings() -> list[str]:
    """The dotted names of the settings that hold a path, or a list of paths."""
    sections: dict[str, Any] = {"": Settings}
    for name, field in Settings.model_fields.items():
        if field.default_factory:
            sections[f"{name}."] = field.annotation
    names = []
    for prefix, section in sections.items():
        for name, field in getattr(section, "model_fields", {}).items():
            if field.annotation in (Path, Path | None, list[Path], dict[str, Path] | None):
                names.append(prefix + name)
    return names


PATH_SETTINGS = _path_settings()
_ENCODING = re.compile(r"""(?:^|[\r\n{,])\s*["']?encoding["']?\s*:[ \t]*["']?([\w -]+)""")


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, and reads keys and `yes` or `007` as the text that was typed."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        self.flatten_mapping(node)
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            name = str(key.value).strip()
            if name in mapping:
                raise yaml.MarkedYAMLError(None, None, f"'{name}' is set twice", key.start_mark)
            mapping[name] = self.construct_object(value, deep=True)
        return mapping

    def as_typed(self, node: yaml.ScalarNode) -> str:
        return str(node.value)

    def whole_number(self, node: yaml.ScalarNode) -> int | str:
        text = str(node.value)
        return int(text) if text.isdecimal() and str(int(text)) == text else text


_Loader.add_constructor("tag:yaml.org,2002:bool", _Loader.as_typed)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.as_typed)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.whole_number)


def gather(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The files' settings and then the overrides, merged but not yet validated.

    Every path is made absolute: from the folder of the file that holds it, or for an override from
    the working directory.
    """
    merged: dict[str, Any] = {}
    given = _spaced(dict(overrides or {}))
    encoding = _encoding(files, given)
    for file in files:
        _merge(merged, anchor(_spaced(_parse(file, encoding)), file.parent))
    _merge(merged, anchor(given, Path.cwd()))
    merged.setdefault("results", absolute("results", files[0].parent if files else Path.cwd()))
    return merged


def as_typed(file: Path) -> dict[str, Any]:
    """One file's settings, with nothing merged, validated or made absolute."""
    return _parse(file, _encoding([file], {}))


def validate(given: Mapping[str, Any]) -> Settings:
    """What `gather` returned, as `Settings`. Raises InputError with a line per wrong setting."""
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        messages_by_setting: dict[str, list[str]] = {}
        for detail in error.errors():
            name, message = _explain(detail)
            messages_by_setting.setdefault(name, []).append(message)
        # A setting that takes several types fails once for each.
        problems = [
            f"{name}: {' Or: '.join(messages)}" for name, messages in messages_by_setting.items()
        ]
        raise InputError(*problems) from None


def absolute(text: str, folder: Path) -> Path:
    """A path as someone typed it, on Windows too, taken from `folder` if it is relative."""
    typed = os.path.expanduser(text.strip().strip('"').replace("\\", "/"))
    try:
        os.fsencode(typed)
    except UnicodeEncodeError:
        raise InputError(f"this system's locale cannot name {typed!a}. Set LANG=C.UTF-8.") from None
    return _as_on_disk(Path(os.path.normpath(folder.absolute() / typed)))


def _as_on_disk(path: Path) -> Path:
    """No-break spaces are read as spaces, yet a file's name may really hold one."""
    if " " not in str(path) or os.path.exists(path):
        return path
    folder = _as_on_disk(path.parent)
    with suppress(OSError):
        if " " in path.name and not (folder / path.name).exists():
            alike = (entry for entry in folder.iterdir() if plain_spaces(entry.name) == path.name)
            return min(alike, default=folder / path.name)
    return folder / path.name


def _encoding(files: Sequence[Path], overrides: Mapping[str, Any]) -> str | None:
    """The setting `encoding`, which must be known before the files that hold it can be read."""
    names = []
    for file in files:
        with suppress(OSError):  # reported when the file is parsed
            ascii_only = re.sub(rb"[\x80-\xff]+|#[^\r\n]*", b" ", file.read_bytes()).decode()
            names += _ENCODING.findall(ascii_only)
    in_files = names[-1] if names else ""
    name = str(overrides.get("encoding") or in_files).strip()
    try:
        codec(name)
    except ValueError:  # reported with the other settings
        return None
    return name


def _spaced(given: Any) -> Any:
    """A copy with plain spaces: the command line and YAML's escapes can give others."""
    if isinstance(given, dict):
        return {_spaced(key): _spaced(value) for key, value in given.items()}
    if isinstance(given, list):
        return [_spaced(item) for item in given]
    return plain_spaces(given) if isinstance(given, str) else given


def _parse(file: Path, encoding: str | None) -> dict[str, Any]:
    text = read_text(file, encoding).expandtabs(2)
    try:
        content = yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", "it holds a character that is not text")
        raise InputError(f"{file}{where}: not valid YAML: {problem}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{file}: should hold settings such as 'recordings: recordings.tsv'.")
    return content


def anchor(typed: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A copy whose paths are taken from `folder`."""
    given = copy.deepcopy(dict(typed))
    for setting in PATH_SETTINGS:
        section, _, key = setting.rpartition(".")
        holder = given.get(section) if section else given
        if isinstance(holder, dict) and key in holder:
            holder[key] = _anchored(holder[key], folder)
    return given


def _anchored(given: Any, folder: Path) -> Any:
    if isinstance(given, dict):
        return {str(name): _anchored(item, folder) for name, item in given.items()}
    if isinstance(given, list):
        return [_anchored(item, folder) for item in given]
    return absolute(str(given), folder) if isinstance(given, str | int) else given


def _merge(into: dict[str, Any], new: Mapping[str, Any]) -> None:
    for key, value in new.items():
        if isinstance(value, dict) and isinstance(into.get(key), dict):
            _merge(into[key], value)
        elif value is not None or key not in Settings.model_fields:  # `mse:` alone sets nothing
            into[key] = value


def _explain(detail: Mapping[str, Any]) -> tuple[str, str]:
    """The setting that a validation error is about, and what is wrong with it."""
    section: type[Section] | None = Settings
    names = []
    for step in detail["loc"]:
        if section and isinstance(step, str):
            names.append(step)
            if step not in section.model_fields:
                hint = suggestion(step, section.model_fields) or " See docs/settings.md."
                return f"Setting '{'.'.join(names)}'", f"no such setting.{hint}"
            section = subsection(section.model_fields[step].annotation)
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if not names:
        return "Settings", f"{message}."
    if detail["type"] == "model_type":
        message = "should hold settings of its own, as in {name: value}"
    got = "" if detail["type"] == "missing" else f" (got {detail['input']!r})"
    return f"Setting '{'.'.join(names)}'", f"{message}{got}."


def subsection(annotation: Any) -> type[Section] | None:
    """The section that a field holds, alone or in a list."""
    for candidate in (annotation, *typing.get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, Section):
            return candidate
    return None
