"""What every cohort analysis starts from: the sheets and the biomarkers, by patient."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from iessflow.catalog import SUMMARY, add_own, describe, in_order, over_channels
from iessflow.errors import UnsupportedError
from iessflow.files import MISSING, read_json, unescape
from iessflow.measures import BUILT_IN
from iessflow.sheets import cells
from iessflow.sheets.columns import as_text
from iessflow.sheets.patients import site_of_each
from iessflow.stats import heads

AGE = "age_months"


def read_tsv(path: str | Path, numbers: Sequence[str] = ()) -> pd.DataFrame:
    """A table that iessflow wrote. All is text, so that ids such as 007 and NA stay as they are.

    Only the columns named in `numbers` become floats, with NaN for n/a.
    """
    table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    for name in table:
        if name in numbers:
            table[name] = table[name].replace(MISSING, "nan").astype(float)
        else:
            escaped = {text: unescape(text) for text in table[name].unique() if text[:1] == "'"}
            if escaped:
                table[name] = table[name].replace(escaped)
    return table


@dataclass
class Cohort:
    """The sheets and the biomarkers of a study.

    An analysis chooses rows of `recordings`, and then asks for their values by patient:

        before = cohort.cases(session="pre", state="sleep")
        cohort.values("hfo_rate", before)  # patients by channels
        cohort.summaries("hfo_rate", before)  # one value for each patient

    A method raises `UnsupportedError`, with a reason for the report, if the study lacks the column,
    biomarker or features that are asked for.
    """

    recordings: pd.DataFrame  # a row per recording, with its participant's columns
    biomarkers: pd.DataFrame  # as biomarkers.tsv
    features_folder: Path | None = None
    patient_columns: list[str] = field(default_factory=list)
    quality: pd.DataFrame = field(default_factory=pd.DataFrame)  # by recording
    cautions: list[str] = field(default_factory=list)

    @classmethod
    def load(cls, files: Mapping[str, str]) -> "Cohort":
        """From the paths of `collect`'s outputs: `cohort`, `biomarkers`, `quality`, `features`."""
        stored = read_json(files["cohort"])
        add_own(stored.get("own_biomarkers", {}))
        quality = read_tsv(
            files["quality"], ["sfreq", "duration", "line_frequency", "clean_fraction"]
        )
        return cls(
            pd.DataFrame(stored["recordings"], dtype=object),
            read_tsv(files["biomarkers"], ["value"]),
            Path(files["features"]),
            stored["patient_columns"],
            quality.set_index("recording"),
            stored.get("cautions", []),
        )

    @property
    def simulated(self) -> bool:
        """Whether any recording is simulated."""
        return "simulated" in self.recordings and bool(self.recordings["simulated"].any())

    @cached_property
    def sites(self) -> "pd.Series[str]":
        """Each patient's site, by subject; empty unless the column `site` names several."""
        rows = self.recordings.reindex(columns=["subject", "site"]).astype(object)
        named = rows.where(rows.notna(), None).to_dict("records")
        return pd.Series(site_of_each(named), dtype=str)

    @property
    def artifacts(self) -> str:
        """Whether they were 'excluded' or 'kept'; empty if no EEG was read."""
        for handling in self.quality.get("artifacts", ()):
            if handling != MISSING:
                return str(handling)
        return ""

    @cached_property
    def _wide(self) -> dict[str, pd.DataFrame]:
        """Per biomarker that has a value, recordings by channels."""
        tables = {}
        for name, rows in self.biomarkers.groupby("biomarker"):
            if rows["value"].notna().any():
                wide = rows.pivot(index="recording", columns="channel", values="value")
                channels = rows["channel"].unique()  # in the montage's order, which pivot loses
                tables[str(name)] = wide[channels].astype(float).copy()
        return tables

    @cached_property
    def _completed(self) -> dict[str, pd.DataFrame]:
        """The same, with `all` as if no recording lacked a channel that the others have."""
        tables = {}
        for name, wide in self._wide.items():
            if describe(name).shared_out:  # the other channels have the missing one's events
                tables[name] = wide
                continue
            whole, channels = wide[SUMMARY].to_numpy(), wide.drop(columns=SUMMARY).to_numpy()
            proportional = describe(name).scale != "linear"
            mended = heads.completed(whole, channels, over_channels(name), proportional)
            tables[name] = wide if mended is whole else wide.assign(**{SUMMARY: mended})
        return tables

    @property
    def measured(self) -> list[str]:
        """The biomarkers that have a value, in the catalogue's order."""
        return in_order(self._wide)

    @property
    def states(self) -> list[str]:
        """Those of 'sleep' and 'awake' that a recording is in, in that order."""
        return [state for state in ("sleep", "awake") if self.recordings["state"].eq(state).any()]

    def require(self, *columns: str) -> None:
        """Raise `UnsupportedError` unless each of these columns of the sheets has a value."""
        for column in columns:
            if column not in self.recordings or self.recordings[column].isna().all():
                raise UnsupportedError(f"the sheets have no values in a column '{column}'")

    def select(self, **wanted: object) -> pd.DataFrame:
        """The recordings whose columns have these values, as in `select(state="sleep")`."""
        self.require(*wanted)
        rows = self.recordings
        for column, value in wanted.items():
            rows = rows[rows[column].eq(value)]
        return rows

    def cases(self, **wanted: object) -> pd.DataFrame:
        """As `select`, without the controls: a study that names no groups is all cases."""
        rows = self.select(**wanted)
        return rows[rows["group"].ne("control")] if "group" in rows else rows

    def at_session(self, session: str) -> pd.DataFrame:
        """The recordings of a session, whatever the case of its name.

        Controls have no treatment, so any session of theirs but 'post' counts as 'pre'.
        """
        rows, session = self.recordings, cells.session(session)
        chosen = rows["session"].str.casefold().eq(session.casefold())
        if session == "pre" and "group" in rows:
            chosen |= rows["group"].eq("control") & rows["session"].ne("post")
        return rows[chosen]

    def with_values(self, recordings: pd.DataFrame) -> pd.DataFrame:
        """Those of the recordings that gave any biomarker.

        Take a patient's age from these, so that it is that of the visits that were measured.
        """
        return recordings[recordings["recording"].isin(self._with_a_value)]

    @cached_property
    def _with_a_value(self) -> set[str]:
        return set(self.biomarkers.loc[self.biomarkers["value"].notna(), "recording"].unique())

    def first_visits(self, spread: bool = False) -> pd.DataFrame:
        """Each patient's recordings of one session a state: before treatment, and youngest.

        Args:
            spread: Every other control gives their last visit, so that the ages span more. In a
                study with no groups and no treatment, all count as controls for that.

        Returns:
            Rows of `recordings` that gave a biomarker, sleep first. Each has a `group`: a blank one
                is 'no group', or 'all' if the study names none.
        """
        rows = self.with_values(self.recordings)
        order = rows.reindex(columns=[AGE, "session"]).assign(
            later=rows["session"].ne("pre"), treated=rows["session"].eq("post")
        )
        rows = rows.loc[order.sort_values(["treated", "later", AGE, "session"]).index]
        sessions = rows.groupby(["subject", "state"])["session"]
        chosen = sessions.transform("first")
        groups = rows["group"] if "group" in rows else pd.Series(None, rows.index, dtype=object)
        rows = rows.assign(group=groups.fillna("no group" if groups.count() else "all"))
        if spread:
            untreated = ["control"] if rows["session"].eq("post").any() else ["control", "all"]
            controls = sorted(set(rows.loc[rows["group"].isin(untreated), "subject"]))
            gives_last = rows["subject"].isin(controls[1::2])
            chosen = chosen.mask(gives_last, sessions.transform("last"))
        return rows[rows["session"] == chosen].sort_values("state", ascending=False, kind="stable")

    def per_recording(self, biomarker: str) -> pd.DataFrame:
        """A biomarker as measured: recordings by channels, with the whole head as `all`.

        The table is shared between callers, so do not change it.
        """
        if biomarker not in self._wide:
            notes = self.biomarkers.loc[self.biomarkers["biomarker"] == biomarker, "note"]
            why = notes.mode().iloc[0] if len(notes) else "it was not computed or given"
            raise UnsupportedError(f"no recording has a value of {biomarker} ({why})")
        return self._wide[biomarker]

    def values(
        self, biomarker: str, recordings: pd.DataFrame, as_measured: bool = False
    ) -> pd.DataFrame:
        """One value per patient and channel from these recordings: their mean.

        For PAC it is the median over the clips' pooled epochs, as published.

        Args:
            biomarker: Its name in biomarkers.tsv.
            recordings: Rows of `self.recordings`, as a rule of one session and state.
            as_measured: Leave `all` as it is in biomarkers.tsv. By default it allows for the
                channels that a recording lacks.

        Returns:
            Patients by channels in the biomarker's unit, sorted by subject, with the whole head as
                `all`. A patient with no value has no row.
        """
        measured = self.per_recording(biomarker)
        wide = measured if as_measured else self._completed[biomarker]
        positions = wide.index.get_indexer(recordings["recording"].to_numpy())  # -1 if absent
        known = (positions >= 0) & ~np.isnan(wide.to_numpy()[positions]).all(axis=1)
        positions = positions[known]
        subjects = pd.Index(recordings["subject"].to_numpy()[known], dtype=str, name="subject")
        values = pd.DataFrame(wide.to_numpy()[positions], subjects, wide.columns)
        if subjects.is_unique:
            return values.sort_index()
        values = values.groupby("subject").mean()
        if describe(biomarker).measure == "pac" and self.has_features("pac"):
            for patient, clips in wide.index[positions].groupby(subjects).items():
                if len(clips) > 1:
                    pooled = self._pooled_pac(tuple(clips))[biomarker.removeprefix("pac_")]
                    # The pooled whole head gets its clips' allowance for missing channels.
                    factor = (wide[SUMMARY] / measured[SUMMARY])[clips].fillna(1).mean()
                    values.loc[patient] = pd.Series({**pooled, SUMMARY: pooled.median() * factor})
        return values

    def summaries(
        self, biomarker: str, recordings: pd.DataFrame, as_measured: bool = False
    ) -> "pd.Series[float]":
        """Each patient's value for the whole head: the column `all` of `values`, without NaNs."""
        return self.values(biomarker, recordings, as_measured)[SUMMARY].dropna()

    @cached_property
    def _pooled_pac(self) -> Callable[[tuple[str, ...]], pd.DataFrame]:
        """Per channel, the medians over some clips' epochs. Each contrast asks for them again."""

        @cache
        def pooled(clips: tuple[str, ...]) -> pd.DataFrame:
            return self.features("pac", clips, ["channel", "mi", "mvl"]).groupby("channel").median()

        return pooled

    def has_features(self, name: str) -> bool:
        """Whether any recording has rows in this table."""
        file = Path(f"{self.features_folder}/{name}.parquet")
        return file.is_file() and pq.read_metadata(file).num_rows > 0

    def features(
        self, name: str, recordings: Sequence[str] | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        """Rows of features/<name>.parquet, which holds what lies behind the biomarkers.

        Args:
            name: The table's, such as 'mse' or 'hfo_events'.
            recordings: The ids of those to read; by default, all.
            columns: Those to read; by default, all.

        Returns:
            A table that may have no rows.

        Raises:
            UnsupportedError: The file is absent, since no recording could give its measure.
        """
        file = f"{self.features_folder}/{name}.parquet"
        if not Path(file).is_file():
            message = f"it needs features/{name}.parquet, which no recording gave"
            if why := self._why_absent(name):
                message += f" ({why})"
            raise UnsupportedError(message)
        # The empty id keeps the list one of text when no recording is asked for.
        chosen = None if recordings is None else [("recording", "in", [*recordings, ""])]
        table: pd.DataFrame = pq.read_table(
            file, columns=columns, filters=chosen, use_threads=False
        ).to_pandas()
        return table

    def _why_absent(self, feature: str) -> str:
        """The commonest reason for an n/a in the measure that stores this table."""
        names: list[str] = []
        for measure in BUILT_IN.values():
            if feature in measure.features:
                names += measure.biomarkers
        rows = self.biomarkers[self.biomarkers["biomarker"].isin(names)]
        notes = rows.loc[rows["value"].isna(), "note"]
        return str(notes.mode().iloc[0]) if len(notes) else ""


def per_patient(recordings: pd.DataFrame, column: str) -> "pd.Series[Any]":
    """A column's value for each patient who has one, by subject.

    Where their clips differ: a finding in any clip counts, numbers are averaged, and anything else
    is unknown. A column that the sheets lack gives an empty series.

    >>> clips = pd.DataFrame({"subject": ["a", "a", "b"], "age_months": [6.0, 8.0, 5.0]})
    >>> per_patient(clips, "age_months").to_dict()
    {'a': 7.0, 'b': 5.0}
    """
    if column not in recordings:
        return pd.Series(dtype=object)
    known = recordings.dropna(subset=column)
    grouped = known[column].groupby(known["subject"].astype(str))
    if column in ("hypsarrhythmia", "active_spasms"):
        return grouped.max()
    if len(known) and all(isinstance(value, float) for value in known[column]):
        return grouped.mean().astype(object).where(grouped.nunique() > 1, grouped.first())
    return grouped.first()[grouped.nunique() == 1]


def levels(recordings: pd.DataFrame, column: str) -> "pd.Series[Any]":
    """A column as the text by which figures and settings name its values."""
    return recordings[column].dropna().map(as_text)


def ordinal_lead_time(recordings: pd.DataFrame) -> "pd.Series[float]":
    """Each patient's delay to treatment, in the classes of O'Callaghan et al. (2011).

    The classes are 0 for up to 7 days, then 1, 2 and 3 for up to 14, 30 and 60, and 4 beyond.
    """
    days = per_patient(recordings, "lead_time_days")
    classes = np.searchsorted([7, 14, 30, 60], days.to_numpy(float))
    return pd.Series(classes, days.index, dtype=float)
