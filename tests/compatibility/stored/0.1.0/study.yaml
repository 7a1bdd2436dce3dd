format_version: 1
recordings: recordings.tsv
simulated: true
mse: {epoch_seconds: 24}
pac: {epoch_seconds: 4, min_epochs: 3}
hfo: {epoch_seconds: 12, verdicts: verdicts}
bmse: {slice_seconds: 12, epoch_seconds: 24, scales: 4}
based: {epochs: 1, folds: 2, repeats: 1, sfreq: 100, network: {pools: [8, 16]}}
prediction: {permutations: 19, repeats: 1}
