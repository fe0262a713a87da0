# snakemake --workflow-profile profiles/slurm
# Each rule derives its threads, memory and run time from the size of its job.
executor: slurm
jobs: 100
scheduler: greedy
latency-wait: 60 # s for a shared file system to show a new file
retries: 2 # with more memory and time at each attempt; filters resume from their checkpoints
rerun-incomplete: true
keep-going: true
