# The default run: every experiment at a reduced size, on simulated data, with no network.
# Keep your own settings in a small file on top of this one: snakemake --configfile my.yaml
# README.md in this folder lists every key. paper.yaml has the paper's sizes.
name: default
seeds: 10

# Small ensembles cannot cover the paper's wide priors, so the priors are narrower here.
# The jitter widens as N shrinks, so that of f is lowered to keep f from slipping cycles.
synthetic:
  duration: 20 # s
  if_amari: { priors: { A: [0, 2], nu: [0, 0.25], f: [0, 1] }, drift: [f] }
  nested: { parameter_particles: 200, state_particles: 64, process_noise: 0.1, jitter: { f: 1.5 } }
  kalman: { fit_frames: 300 }

recording:
  simulation: { duration: 16 } # s; used until a recording is named
  if_simulated:
    most_seeds: 2
    priors: { nu: [0, 0.15], f: [0, 1] }
    nested: { parameter_particles: 64, state_particles: 32, jitter: { A: 300, nu: 0.01, f: 0.03 } }
    kalman: { fit_frames: 200 }
    fitting: { modes: 12, fit_frames: 100, by_stage: false } # its bouts last only seconds

# Models that the target `fits` fits to the whole cortex.
fits:
  leak: { model: leak }
  adapting: { model: adapting }
  driven: { model: driven }
fits_if_recorded:
  paced: { model: paced }

sensitivity:
  samples: 128
  nodes: 101
  time_step: 0.05
  ranges:
    wide: { A: [0, 10], nu: [0, 1], f: [0, 1] }
    narrow: { A: [0.5, 1.5], nu: [0.05, 0.5], f: [0, 1] }

# The paper's robustness experiments.
sweeps:
  time_step: { base: synthetic, seeds: 1, grid: { time_step: [0.005, 0.02] } }
  nodes: { base: synthetic, seeds: 1, grid: { nodes: [15, 45] } }
  noise:
    base: synthetic
    seeds: 1
    fixed: { chirp_rate: 0 }
    points:
      - { process_noise: 0.1, observation_noise: 0.1 }
      - { process_noise: 0.5, observation_noise: 0.1 }
      - { process_noise: 1, observation_noise: 0.5 }
  wrong_prior: { base: synthetic, seeds: 1, points: [{ priors.A: [2, 10] }] }
  taper: { base: recording, methods: [nested], seeds: 1, grid: { taper: [0.3, 0.5, 0.7] } }
