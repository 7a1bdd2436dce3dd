"""The examples in the library's docstrings are true."""

import doctest
import importlib

import pytest

from builders import ROOT

LIBRARY = ROOT / "workflow"
MODULES = sorted(
    ".".join(file.relative_to(LIBRARY).with_suffix("").parts).removesuffix(".__init__")
    for file in LIBRARY.glob("iessflow/**/*.py")
    if ">>> " in file.read_text()
)


@pytest.mark.parametrize("name", MODULES)
def test_a_modules_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testmod(importlib.import_module(name)).failed == 0
