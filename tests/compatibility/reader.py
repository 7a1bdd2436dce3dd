"""Working the viewer and the HFO review by their keys, as in any version."""

import csv

FOLDERS = {"clips": "edits", "spikes": "spike_verdicts", "verdicts": "verdicts"}


class Reader:
    def __init__(self, page, study):
        self.page, self.study = page, study

    def open(self, tool, subject):
        """The page of `tool`, viewer or review, that the key gives for the subject."""
        folder = self.study / "results" / tool
        rows = csv.DictReader((folder / "key.tsv").read_text().splitlines(), delimiter="\t")
        code = next(row["code"] for row in rows if row["recording"].startswith(subject))
        self.page.goto((folder / f"{code}.html").as_uri())

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def save(self, key):
        with self.page.expect_download() as download:
            self.press(key)
        self.file_away(download.value)

    def file_away(self, download):
        name = download.suggested_filename
        download.save_as(self.study / FOLDERS[name.partition("-")[0]] / name)

    def save_what_is_unsaved(self):
        reminder = self.page.inner_text("#unsaved")
        for key in "SV":
            if f"press {key}" in reminder:
                self.save(key.lower())

    def sees(self):
        """What the open page says of the reader's work: on each clip, or on each event."""
        text = self.page.inner_text
        seen = [text("#unsaved")]
        if self.page.locator("#progress").count():
            count = int(text("#progress").split()[2])
            self.press(*["ArrowLeft"] * count)
            for _ in range(count):
                seen.append(f"{text('#event')}: {text('#verdict')}")
                self.press("ArrowRight")
            return seen
        clips = set()
        for _ in range(int(text("#clip").split()[3])):
            judged = self.page.is_visible("#review")
            parts = ["#clip", "#score", "#own", "#foci"] if judged else ["#clip"]
            clips.add(" | ".join(" ".join(text(part).split()) for part in parts))
            self.press("c")
        return seen + sorted(clips)

    def storage(self):
        return dict(sorted(self.page.evaluate("Object.entries(localStorage)")))
