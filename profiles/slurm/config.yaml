# snakemake --profile profiles/slurm --configfile study.yaml
# Each rule asks for its own memory and runtime. See docs/cluster.md for account and partition.
executor: slurm
jobs: 100
local-cores: 2
retries: 2 # each with twice the memory and runtime
latency-wait: 60
keep-going: true
rerun-incomplete: true
nolock: true
