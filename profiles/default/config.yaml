cores: all
scheduler: greedy # the default solves an integer program after every job
rerun-incomplete: true # after a kill, filters resume from their checkpoints
