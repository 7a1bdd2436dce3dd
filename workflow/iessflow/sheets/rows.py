"""A row of the sheets, after its cells have been parsed."""

from collections.abc import Mapping

Value = str | float | bool | None  # None is an empty cell
HYPNOGRAM_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".edf", ".bdf", ".xml", ".hyp", ".eannot")


class Row(dict[str, Value]):
    """A row's values by column, with iessflow's standard columns as typed attributes.

    It is a dict because a sheet may have any columns of the user's, and because rows are written as
    JSON and compared as Snakemake's params. Read a standard column by its attribute; set any column
    by its key.

    >>> row = Row(recording="s1_night", start=60.0, drug="ACTH")
    >>> row.recording, row.start, row.duration, row["drug"]
    ('s1_night', 60.0, None, 'ACTH')
    >>> (row | {"duration": 300.0}).duration
    300.0
    """

    def __or__(self, changes: Mapping[str, Value]) -> "Row":  # type: ignore[override]
        return Row({**self, **changes})

    # Every row of a `Study` has these four.

    @property
    def recording(self) -> str:
        """The recording's id, which is unique in the study."""
        return str(self["recording"])

    @property
    def subject(self) -> str:
        """The patient's id."""
        return str(self["subject"])

    @property
    def session(self) -> str:
        """The visit: 'pre', 'post', or a label of the user's."""
        return str(self["session"])

    @property
    def state(self) -> str:
        """Either 'sleep' or 'awake'."""
        return str(self["state"])

    # These may be empty, or not in the sheet at all.

    @property
    def path(self) -> str:
        """The EEG file, or '' in a study that is a table of biomarkers."""
        return str(self.get("path") or "")

    @property
    def annotation(self) -> str:
        """The text of the annotations that mark the clip, or ''."""
        return str(self.get("annotation") or "")

    @property
    def start(self) -> float:
        """Seconds from the start of the file; 0 if the cell is empty."""
        return float(self.get("start") or 0)

    @property
    def duration(self) -> float | None:
        """In seconds; None for a clip that runs to the end of its file."""
        return self._number("duration")

    @property
    def hypnogram(self) -> str:
        """The file of sleep stages; '' if the cell is empty or names no such file."""
        text = str(self.get("hypnogram")).strip('"')
        return text if text.lower().endswith(HYPNOGRAM_SUFFIXES) else ""

    @property
    def polarity(self) -> str:
        """'normal' or 'reversed'; '' if the cell is empty or holds something else."""
        text = str(self.get("polarity")).casefold()
        return text if text in ("normal", "reversed") else ""

    @property
    def based_score(self) -> float | None:
        """The BASED score that a reader gave, from 0 to 5."""
        return self._number("based_score")

    @property
    def based_start(self) -> float | None:
        """Where the scored minutes begin, in seconds from the start of the file."""
        return self._number("based_start")

    @property
    def is_excluded(self) -> bool:
        """Whether the sheets, or a reader, took the recording out of the study."""
        return bool(self.get("exclude"))

    def _number(self, column: str) -> float | None:
        value = self.get(column)
        return None if value is None else float(value)


# Each row with its place for messages, such as 'recordings.tsv, row 3'.
PlacedRows = list[tuple[str, Row]]
