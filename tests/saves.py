"""A study of made-up files, and saves like those of the pages, for tests that open no EEG."""

import itertools

from builders import write_sheet, write_study
from iessflow.plan.inputs import load_inputs
from iessflow.readers.identity import StudyFiles

SALT = '{"format_version": 1, "secret": "fixed"}'
_CELLS = ("state", "start", "duration", "bad_channels", "bad_spans")


class SavedStudy:
    def __init__(self, folder, rows):
        self.folder, self._clock = folder, itertools.count(10)
        (folder / "saves").mkdir(parents=True)
        (folder / "study.salt").write_text(SALT)
        self.write(rows)

    def write(self, rows):
        """Each new file gets a content of its own."""
        for row in rows:
            if not (file := self.folder / row["path"]).exists():
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text(row["path"] * 100)
        write_study(self.folder, rows, viewer={"edits": "saves"})

    def load(self):
        return load_inputs([self.folder / "study.yaml"])

    def rows(self, *columns):
        return [tuple(row.get(name) for name in columns) for row in self.load().study.recordings]

    def warnings(self):
        return "\n".join(self.load().study.warnings)

    def _page(self, index):
        inputs = self.load()
        row = inputs.study.recordings[index]
        return StudyFiles(inputs.study.recordings, inputs.salt).by_path[row["path"]], row

    def save(self, row):
        second = next(self._clock)
        time = f"2026-01-01T10:00:{second}"
        times = ("saved_at", "edited_at") if "clip" in row else ("decided_at",)
        row = {"format_version": 1, **dict.fromkeys(times, time), **row}
        write_sheet(self.folder / "saves" / f"{99 - second}.tsv", [row])  # names tell no order
        return time

    def edit(self, index, edited, **changes):
        """As the viewer saves a change to this recording."""
        file, row = self._page(index)
        cells = {name: "" if row.get(name) is None else row[name] for name in _CELLS}
        seen = {f"sheet_{name}": value for name, value in cells.items()}
        codes = {"file": file.code, "identity": file.identity, "clip": file.clip_code(row)}
        self.save(codes | {"status": "kept", "edited": edited} | cells | seen | changes)

    def judge(self, index, **verdict):
        """As a page saves a verdict. Returns its time."""
        file, row = self._page(index)
        codes = {"recording": file.recording_code(row), "identity": file.identity}
        return self.save(codes | verdict)
