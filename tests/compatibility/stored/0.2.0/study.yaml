format_version: 1
recordings: recordings.tsv
participants: participants.tsv
simulated: true
own_measures: [spread.py]
columns: {age: age_months}
values: {group: {iess: case}}
mse: {epoch_seconds: 24}
pac: {epoch_seconds: 4, min_epochs: 3}
hfo: {epoch_seconds: 12, verdicts: verdicts}
bmse: {slice_seconds: 12, epoch_seconds: 24, scales: 4}
spikes: {verdicts: spike_verdicts}
clips: {seconds: 30, count: 1}
viewer: {edits: edits}
based: {epochs: 1, folds: 2, repeats: 1, sfreq: 100, network: {pools: [8, 16]}}
prediction: {permutations: 19, repeats: 1}
