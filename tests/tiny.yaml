# The smallest config that still runs every rule.
name: tiny
seeds: 1
synthetic:
  duration: 1
  nodes: 10
  truth_nodes: 40
  kalman: {fit_frames: 50}
  nested: {parameter_particles: 8, state_particles: 8}
recording:
  angles: [60]
  resolution: 0.9
  simulation: {duration: 2}
  nested: {parameter_particles: 8, state_particles: 8}
analysis: {times: null, pixels: null, position: null, spectrum_position: null}
sensitivity:
  samples: 8
  nodes: 21
  time_step: 0.05
  duration: 5
  ranges: {narrow: null}
sweeps:
  time_step: null
  nodes: null
  noise: null
  wrong_prior: null
  taper: null
  mine:
    base: synthetic
    methods: [nested]
    grid:
      process_noise: [0.2]
