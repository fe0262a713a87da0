# Simulated natural sleep: curved single waves and spindles in SWS, and theta in REM.
#   snakemake waves --configfile config/sleep.yaml
name: sleep
recording:
  simulation: { scene: sleep, duration: 240 } # s
