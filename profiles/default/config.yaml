__use_yte__: true
__definitions__:
  - from importlib.util import find_spec
cores: all
scheduler: greedy # the default solves an integer program after every job
rerun-incomplete: true # after a kill, filters resume from their checkpoints
?if find_spec("snakemake_logger_plugin_fieldfilter"): # it comes with the installed package
  logger: fieldfilter
