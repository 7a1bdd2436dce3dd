"""Small untidy studies, drawn from a seed, and what must hold for every one of them.

The checks see only the `iessflow` command and its result files. To cover more, add a function to
`eeg_files.SOURCES`, `eeg_files.FLAWS` or `changes.CHANGES`, or a column or setting to `study`.
"""
