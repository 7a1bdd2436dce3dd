# Table 1 of Nariai et al. 2020 (Clin Neurophysiol 131:2527): 30 infants and 38 recordings, as
# measured and published by its authors. Here `hfo_rate` is their visually verified rate, and
# `focal_lesion` follows their Table 3.
format_version: 1
biomarker_table: table1.tsv
results: ../../results/nariai2020_example
