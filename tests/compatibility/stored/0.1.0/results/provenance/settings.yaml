format_version: 1
recordings: recordings.tsv
participants: null
bids: null
biomarker_table: null
results: results
analyses: null
line_frequency: auto
unreadable: stop
simulated: true
seed: 0
columns: {}
values: {}
eeg:
  channel_names: {}
  unit: uV
  reference: auto
artifacts:
  sd: 7.5
  microvolts: 200.0
  margin_seconds: 0.9
mse:
  epoch_seconds: 24.0
  m: 2
  r: 0.15
  r_per_scale: false
  notch_q: 30.0
  band_scales:
    gamma:
    - 1
    - 8
    beta:
    - 8
    - 20
    alpha:
    - 20
    - 32
    theta:
    - 32
    - 64
    delta:
    - 64
    - 256
  area: trapezoid
pac:
  epoch_seconds: 4.0
  epochs: 79
  min_epochs: 3
  phase_band:
  - 3.0
  - 4.0
  amplitude_band:
  - 35.0
  - 70.0
  notch_width: 0.01
  analytic_signal: continuous
hfo:
  epoch_seconds: 12.0
  rms_sd: 3.0
  peak_sd: 3.0
  min_peaks: 6
  screening:
    power_ratio: 4.0
    max_microvolts: 20.0
    trough: 0.8
    concentration: 0.6
  review_minutes: 30.0
  verdicts: verdicts
bmse:
  slice_seconds: 12.0
  epoch_seconds: 24.0
  scales: 4
  m: 2
  r: 0.2
  entropy: approximate
  coarse_graining: decimate
  band:
  - 0.5
  - 50.0
  reference: average
based:
  epochs: 1
  folds: 2
  repeats: 1
  batch_size: 16
  learning_rate: 0.001
  sfreq: 100
  scaling: zscore
  network:
    temporal_kernel_seconds: 0.5
    third_kernel: 16
    pools:
    - 8
    - 16
    activation: elu
  model: null
  gpu: false
comparisons: []
prediction:
  tasks: []
  state: sleep
  folds: 5
  repeats: 1
  permutations: 19
  folds_file: null
  models: null
jobs:
  channels: all
  epoch_shards: 1
