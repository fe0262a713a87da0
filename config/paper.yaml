# The paper's sizes. docs/performance.md says what they cost.
name: paper

synthetic:
  duration: 100
  priors: { A: [0, 10], nu: [0, 1], f: [0, 1] }
  nested: { parameter_particles: 500, state_particles: 500 }
  kalman: { fit_frames: 1000 }

recording:
  simulation: { duration: 900 }
  if_simulated: null

sensitivity:
  samples: 512
  nodes: 501
  time_step: 0.005

sweeps:
  taper: { seeds: 10 }
