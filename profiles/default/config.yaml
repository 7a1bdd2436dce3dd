# Snakemake finds this profile by itself.
keep-going: true # one bad file does not stop the other recordings
rerun-incomplete: true # after a kill, the same command goes on
nolock: true # iessflow locks the results folder itself, in a way that a kill cannot leave behind
scheduler: greedy # jobs are many and alike; the default solver takes longer than they do
scheduler-subsample: 100 # of the jobs that are ready; weighing thousands on each round is slow
# Params say all that a job depends on. `input` would rerun a recording's job when its parts last came
# from other jobs, and `code` goes by the scripts' times, so reinstalling would retrain every network.
rerun-triggers: [mtime, params, software-env]
