# A simulated excitable sheet, whose noise sets off waves: snakemake fits --configfile config/excitable.yaml
# It follows the equations of `adapting`, so the figures draw that fit beside its truth.
name: excitable
recording:
  simulation: { scene: excitable, duration: 60 }
  if_simulated: null
fits: { driven: null }
