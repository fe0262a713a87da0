cores: all
scheduler: greedy # the default solves an integer program after every job
