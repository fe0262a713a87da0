# Your own recording. These settings lie on top of the defaults; config/README.md lists all keys.
#   fieldfilter inspect PATH                          shows what to write under `recording`
#   fieldfilter run waves --configfile my.yaml        finds every rhythm and single wave
#   fieldfilter run recording --configfile my.yaml    also runs the neural field's line filters

name: my-recording # results go to results/my-recording/

recording:
  path: null # a file, or a folder of frames; null runs the simulated recording
  frame_rate: null # Hz; null takes it from the file
  pixel_size: null # mm; null takes it from the file
  signal: null # raw (camera counts), relative (dF/F), millivolt, microvolt or volt
  # variable: dat.dfof # if the file holds several movies
  # axes: yxt # the stored order, if the file does not state it
  # mask: mask.tif # a file or a variable; found automatically if left out
  # positions: sites.csv # for electrodes: a table of name, x and y in mm, or `standard`
  # notch: 50 # Hz; mains or a heartbeat
  # stages: stages.csv # sleep stages, with the columns start, stop and stage
  angles: [0, 60, 90, 150] # degrees, for the line filters; auto follows the strongest rhythm

# study: { sheet: mice.csv } # many recordings, one to a row: fieldfilter run study

methods: [nested, kalman] # kalman alone is much quicker, and its f is the real frequency
seeds: 10 # runs of the nested filter

# Vary any setting with `fieldfilter run sweeps --configfile my.yaml`:
# sweeps:
#   my_resolution: { base: recording, methods: [kalman], grid: { resolution: [0.2, 0.4] } }
