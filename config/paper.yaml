# The paper's sizes. docs/performance.md says what they cost.
name: paper

synthetic:
  duration: 100
  priors: { A: [0, 10], nu: [0, 1], f: [0, 1] }
  nested: { parameter_particles: 500, state_particles: 500, jitter: { f: 3 } }
  kalman: { fit_frames: 1000 }

recording:
  # The collection's file names and format are not known here. The first run lists what it holds.
  # The paper describes its data as 50 Hz, with pixels of 0.3 mm, in millivolts.
  doi: 10.34973/2w2s-tg07 # simulated.yaml switches the download off
  file: "*"
  signal: millivolt
  simulation: { duration: 900 }
  if_simulated: null

# The paper's own choices for its recording. For another, `null` picks ones that suit it.
analysis:
  times: [200, 600, 850]
  pixels: [[20, 10], [40, 10], [40, 25]]
  position: 5.4
  spectrum_position: 4.2

fits: null # the paper fits no sheet; delete this line to fit ours

sensitivity:
  samples: 512
  nodes: 501
  time_step: 0.005

sweeps:
  taper: { seeds: 10 }
