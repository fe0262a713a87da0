name: default
seeds: 10
methods: [nested, kalman]
checkpoint_interval: 60.0
max_threads: null
model: {tau: 0.03, excitation: 10.0, inhibition: 6.0, excitation_length: 0.5, inhibition_length: 1.0, slope: 5.0,
  threshold: 0.5, state_prior_variance: 2.0, state_prior_length: 1.0, max_step_ratio: 0.6666666666666666}
synthetic:
  A: 1.0
  nu: 0.1
  f: 0.5
  chirp_rate: -0.005
  length: 10.0
  duration: 20.0
  nodes: 30
  time_step: 0.01
  truth_nodes: 500
  truth_time_step: 0.005
  noise: 0.5
  noise_seed: 0
  priors:
    A: [0.0, 2.0]
    nu: [0.0, 0.25]
    f: [0.0, 1.0]
  taper: null
  nested:
    parameter_particles: 200
    state_particles: 64
    process_noise: 0.1
    observation_noise: 0.5
    jitter: {A: 200.0, nu: 50.0, f: 1.5}
    resample_below: 0.5
    kernel: compiled
  kalman: {coupling: null, observation_noise: null, process_noise: null, smooth_noise: null, heterogeneity: null,
    background: null, background_time: null, background_length: null, wave_drift: null, wave_damping: null, nu_drift: null,
    f_drift: null, adapt: true, smooth: true, fit_tau: false, fit_frames: 300}
recording:
  path: null
  variable: null
  axes: null
  frame_rate: null
  pixel_size: null
  mask: null
  positions: null
  interleaved: null
  channel: null
  reference: null
  doi: null
  file: '*'
  data_folder: data
  signal: null
  artefacts: true
  exclude:
  - [3.0, 4.0]
  camera_offset: null
  detrend: true
  correction: regress
  resolution: 0.3
  notch: [50.0]
  notch_width: 2.0
  decimate: 1
  projection_rms: 4.0
  band: [0.3, 4.0]
  priors:
    A: [0.0, 30.0]
    nu: [0.0, 0.15]
    f: [0.0, 1.0]
  taper: null
  nested:
    parameter_particles: 64
    state_particles: 32
    process_noise: 0.5
    observation_noise: 0.5
    jitter: {A: 300.0, nu: 0.01, f: 0.03}
    resample_below: 0.5
    kernel: compiled
  kalman: {coupling: null, observation_noise: null, process_noise: null, smooth_noise: null, heterogeneity: null,
    background: null, background_time: null, background_length: null, wave_drift: null, wave_damping: null, nu_drift: null,
    f_drift: null, adapt: true, smooth: true, fit_tau: false, fit_frames: 200}
  angles: auto
  stages: {path: null, codes: null, epoch: null, column: null, first_frame_at: null}
  simulation: {duration: 16.0, seed: 0}
  if_simulated:
    priors:
      nu: [0, 0.15]
      f: [0, 1]
    nested:
      parameter_particles: 64
      state_particles: 32
      jitter: {A: 300, nu: 0.01, f: 0.03}
    kalman: {fit_frames: 200}
study: {sheet: mice.csv}
analysis:
  burn_in_frames: 20
  resampling_window: 100
  wrong_mode_gap: 0.05
  collapse_fraction: 0.05
  times: null
  pixels: null
  slice_angles: [60.0, 150.0]
  position: null
  spectrum_position: null
  envelope_window: 20.0
  blocks: 9
  angle: null
sensitivity:
  samples: 128
  nodes: 101
  length: 10.0
  duration: 100.0
  time_step: 0.05
  tau: 1.0
  seed: 0
  ranges:
    wide:
      A: [0.0, 10.0]
      nu: [0.0, 1.0]
      f: [0.0, 1.0]
    narrow:
      A: [0.5, 1.5]
      nu: [0.05, 0.5]
      f: [0.0, 1.0]
sweeps:
  time_step:
    base: synthetic
    grid:
      time_step: [0.005, 0.02]
    points: null
    fixed: {}
    seeds: 1
    methods: null
  nodes:
    base: synthetic
    grid:
      nodes: [15, 45]
    points: null
    fixed: {}
    seeds: 1
    methods: null
  noise:
    base: synthetic
    grid: null
    points:
    - {process_noise: 0.1, observation_noise: 0.1}
    - {process_noise: 0.5, observation_noise: 0.1}
    - {process_noise: 1, observation_noise: 0.5}
    fixed: {chirp_rate: 0}
    seeds: 1
    methods: null
  wrong_prior:
    base: synthetic
    grid: null
    points:
    - priors.A: [2, 10]
    fixed: {}
    seeds: 1
    methods: null
  taper:
    base: recording
    grid:
      taper: [0.3, 0.5, 0.7]
    points: null
    fixed: {}
    seeds: 1
    methods: [nested]
