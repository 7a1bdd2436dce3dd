"""A folder of tables and figures, with a list of its contents for the report."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow.catalog import ARTIFACTS_USED, EXCLUDED
from iessflow.errors import UnsupportedError
from iessflow.figures.style import GREY, RED, Figure
from iessflow.files import FORMAT_VERSION, atomic, read_json, write_json, write_tsv
from iessflow.notices import condensed

SIMULATED = "SIMULATED DATA: shows that the code works, not that a biomarker does"


class Output:
    def __init__(self, folder: Path, simulated: bool, artifacts: str = "") -> None:
        """`artifacts` is what was done about them, if the results depend on that."""
        self.folder, self.simulated, self.artifacts = folder, simulated, artifacts
        self.contents: dict[str, list[Any]] = {
            "items": [],
            "skipped": [],
            "headlines": [],
            "warnings": [],
        }
        self._fold = ""

    def table(self, name: str, table: pd.DataFrame, caption: str = "") -> None:
        """A table without a caption is saved, but not shown in the report."""
        marked = table.assign(simulated=True) if self.simulated else table
        if self.artifacts == EXCLUDED:
            marked = marked.assign(artifacts=EXCLUDED)
        cells = marked.astype(object).where(marked.notna(), None)
        write_tsv(self.folder / f"{name}.tsv", list(marked.columns), cells.to_dict("records"))
        self._list("table", name, caption)

    def figure(self, name: str, figure: Figure, numbers: pd.DataFrame, caption: str) -> None:
        """As PNG and PDF, beside a table of the numbers that it shows."""
        from iessflow.figures import canvas

        if self.simulated or self.artifacts:
            self._stamp(figure)
        canvas.save(figure, self.folder / f"{name}.png", self.folder / f"{name}.pdf")
        self.table(name, numbers)
        self._list("figure", name, caption)

    def include(self, folder: Path) -> None:
        """Take over the tables and figures that another job has made, as if they were made here."""
        for file in folder.glob("[!.]*"):
            if file.name not in ("contents.json", "skipped.tsv", "warnings.tsv"):
                shutil.copyfile(file, self.folder / file.name)
        contents = read_json(folder / "contents.json")
        for kind, listed in self.contents.items():
            listed.extend(contents[kind])

    def _list(self, kind: str, name: str, caption: str) -> None:
        if caption:
            item = {"kind": kind, "name": name, "caption": caption, "fold": self._fold}
            self.contents["items"].append(item)

    @contextmanager
    def folded(self, title: str) -> Iterator[None]:
        """The report shows what is saved here once its title is clicked; with none, at once."""
        self._fold = title
        try:
            yield
        finally:
            self._fold = ""

    def _stamp(self, figure: Figure) -> None:
        """In a strip of its own, where it hides nothing."""
        lines = [(SIMULATED, RED)] if self.simulated else []
        if self.artifacts:
            lines.append((ARTIFACTS_USED[self.artifacts], GREY))
        line = 0.12 / figure.get_figheight()
        strip = line * (len(lines) + 0.3)
        engine: Any = figure.get_layout_engine()
        engine.set(rect=(0, strip, 1, 1 - strip))
        for row, (text, colour) in enumerate(lines):
            figure.text(
                0.995, line * (row + 0.65), text, ha="right", va="center", color=colour, size=6
            )

    def headline(self, what: str, paper: str, ours: str) -> None:
        self.contents["headlines"].append({"what": what, "paper": paper, "ours": ours})

    def warn(self, text: str) -> None:
        if text not in self.contents["warnings"]:
            self.contents["warnings"].append(text)

    def skip(self, name: str, reason: str) -> None:
        self.contents["skipped"].append({"analysis": name, "reason": reason})

    @contextmanager
    def attempt(self, name: str) -> Iterator[None]:
        """An analysis that the data cannot support is listed as skipped, and the rest go on."""
        try:
            yield
        except UnsupportedError as error:
            self.skip(name, str(error))


@contextmanager
def output_folder(path: str | Path, simulated: bool, artifacts: str = "") -> Iterator[Output]:
    with atomic(path, folder=True) as folder:
        output = Output(folder, simulated, artifacts)
        yield output
        every_warning = output.contents["warnings"]
        output.contents["warnings"] = condensed(every_warning)
        output.table(
            "skipped", pd.DataFrame(output.contents["skipped"], columns=["analysis", "reason"])
        )
        output.table("warnings", pd.DataFrame({"warning": every_warning}))
        write_json(folder / "contents.json", {"format_version": FORMAT_VERSION, **output.contents})
    for skipped in output.contents["skipped"]:
        print(f"{Path(path).name}: skipped {skipped['analysis']}: {skipped['reason']}")
    for warning in output.contents["warnings"]:
        print(f"{Path(path).name}: warning: {warning}")
