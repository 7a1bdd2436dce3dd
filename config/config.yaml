# Every setting is described in docs/settings.md. Paths are relative to this file.
format_version: 1
recordings: recordings.tsv
participants: participants.tsv
results: results
# analyses: [mse, pac, hfo, bmse, qeeg]    # by default, all that the data allow
# line_frequency: 50                       # by default, found in each recording
# artifacts: {exclude: true}               # leaves movement out; the papers do not
# mse: {epoch_seconds: 600}                # a shorter clip gives n/a
