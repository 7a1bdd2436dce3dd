"""Pages that show why each recording got its score. They know no outcome."""

import pandas as pd

from iessflow.cohort.tables import Cohort
from iessflow.figures.output import Output
from iessflow.measures.spikes import SUGGESTION
from iessflow.studies.based_rules import figures

_PER_PAGE = 6
_CAPTION = (
    "These are the reasons for the highest scores. Each recording shows its foci on the head, the"
    " mean waveform of each focus (negative up, 0.6 s), and the burden of spikes per 15 s, with"
    " the scored minutes shaded. The other recordings are in the files beside this one. The score"
    f" is {SUGGESTION}."
)


def suggested_scores(cohort: Cohort) -> pd.DataFrame:
    """A row for each recording that has one, under the names that the results use."""
    names = {"score": "based_by_rules", "onset": "window_start"}
    return cohort.features("spike_scores").rename(columns=names)


def draw_reasons(cohort: Cohort, out: Output) -> None:
    """A row of panels for each recording, the highest score first. The report shows one page."""
    ranked = suggested_scores(cohort).dropna(subset="spike_burden")
    ranked = ranked.sort_values(["based_by_rules", "spike_burden"], ascending=False)
    for number, first in enumerate(range(0, len(ranked), _PER_PAGE), 1):
        page = ranked.iloc[first : first + _PER_PAGE]
        recordings = list(page["recording"])
        events = cohort.features("spike_events", recordings)
        spikes = events.query("kind == 'spike' and verdict != 'reject'")
        burden = _burden(spikes, cohort.features("spike_seconds", recordings))
        figure = figures.reasons(page, cohort.features("spike_channels", recordings), burden)
        out.figure(f"reasons_{number:03}", figure, burden, _CAPTION if number == 1 else "")


def _burden(spikes: pd.DataFrame, seconds: pd.DataFrame) -> pd.DataFrame:
    """The percentage of usable seconds with a spike, per page of 15 s."""
    with_spike = pd.MultiIndex.from_arrays([spikes["recording"], spikes["onset"].astype(int)])
    has_spike = seconds.set_index(["recording", "onset"]).index.isin(with_spike)
    seconds = seconds.assign(burden=100 * has_spike, onset=seconds["onset"] // 15 * 15)
    return seconds.groupby(["recording", "onset"])["burden"].mean().reset_index()
