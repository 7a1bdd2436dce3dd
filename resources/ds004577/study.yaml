# Resting EEG of 103 healthy infants in their first year: OpenNeuro ds004577, by Harmony,
# Otero-Ojeda, Aubert, Fernández and Cubero-Rego (doi:10.18112/openneuro.ds004577.v1.0.1; CC0).
# Download it into the folder `dataset` beside this file, or name its folder by an absolute path:
#
#   iessflow run resources/ds004577/study.yaml --config bids=/data/ds004577
#
# No infant here has spasms, so the papers' comparisons of patients are skipped. The files are
# sampled at 200 Hz and low-passed at 30 Hz: PAC and HFOs are n/a, and the finest scales of entropy
# see only what that filter lets through.
format_version: 1
bids: dataset
results: ../../results/ds004577

# The clips last a few minutes and are spliced, and babies move. The papers use epochs of 600 s
# (MSE) and 420 s (BMSE) with the artifacts in, so their values are not comparable with these.
artifacts: {exclude: true}
mse: {epoch_seconds: 60}
bmse: {epoch_seconds: 60}
based: {sfreq: 200}

columns:
  age_acq_time: age_years # in *_scans.tsv; the dataset states no unit
  task: group # no table has a group, and a subject without one would count as a patient
values:
  group: {EEG: control} # every recording's task is "EEG"
  # Assumed: most are marked eyes_closed, and are probably asleep. NORB00002 is marked awake, but
  # only in its events, and counts as asleep too. Before you draw conclusions about sleep, read each
  # *_events.tsv, and give the states in a recordings sheet.
  state: {EEG: sleep}

comparisons:
  - {column: age_months, session: "1"} # one visit of each infant
