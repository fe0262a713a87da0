# Responses of both hemispheres to an optogenetic pulse, in trials: snakemake fits --configfile config/evoked.yaml
# docs/models.md says where the recording is from, and how to save it as data/dye_trials.npz.
name: evoked
recording:
  path: data/dye_trials.npz
  axes: ntyx
  signal: relative
  artefacts: false # a response would pass for a flash
  detrend: false
  trials: { window: [0, 0.267], baseline: [0, 0.09], exclude: [[0.097, 0.103]] }
  inputs:
    light: { events: config/evoked_pulse.csv }
    barrel: { variable: site, equals: BCL }
    forelimb: { variable: site, equals: FLL }
    hindlimb: { variable: site, equals: HLL }
    motor: { variable: site, equals: MFL }
  fitting: { modes: 24 }
fits:
  leak: null
  adapting: null
  driven: null
  paced: null
  local: { model: "config/evoked_model.py:evoked", mirror: 0 }
  mirrored: { model: "config/evoked_model.py:evoked" }
