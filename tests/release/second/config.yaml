# A user's config for the release 0f0d11d. Never edit it to fit a change.
name: lab
seeds: 1
methods: [nested, kalman]
max_threads: 1
recording:
  path: array.npz
  variable: lfp
  axes: tr
  frame_rate: 200
  positions: sites.csv
  signal: microvolt
  artefacts: true
  exclude: [[3, 3.2]]
  notch: [50]
  notch_width: 2
  decimate: 4
  band: [1, 20]
  angles: auto
  stages: {path: stages.csv, first_frame_at: 0}
  nested: {parameter_particles: 8, state_particles: 8}
  kalman: {coupling: 0, fit_frames: 100}
study:
  sheet: mice.csv
sweeps:
  time_step: null
  nodes: null
  noise: null
  wrong_prior: null
  taper: null
  mains: {base: recording, methods: [nested], points: [{notch_width: 4, angle: 30}]}
