# The demo: SIMULATED infants. Clips, epochs and training are short so that it ends in minutes;
# for a real study, start from `iessflow init` and keep the papers' defaults.
format_version: 1
recordings: recordings.tsv
participants: participants.tsv
simulated: true
mse: {epoch_seconds: 60}
pac: {notch_width: 1}
bmse: {epoch_seconds: 60, scales: 10}
based:
  epochs: 5
  folds: 3
  repeats: 1
  sfreq: 200
  # So little EEG and training need amplitude, a smaller last layer and larger steps.
  scaling: fixed
  network: {pools: [8, 16]}
  learning_rate: 0.01
prediction: {permutations: 499}
