# The paper's sizes. docs/performance.md says what they cost.
name: paper

synthetic:
  duration: 100
  nested: { parameter_particles: 500, state_particles: 500 }

recording:
  simulation: { duration: 900, particles: 250 }

sensitivity:
  samples: 512
  nodes: 501
  time_step: 0.005

sweeps:
  taper: { seeds: 10 }
