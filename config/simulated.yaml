# On top of paper.yaml: the simulated recording, at the paper's size, in place of the download.
recording: { doi: null }
sweeps:
  taper: { seeds: 3 } # as in results/published/; the paper does not say how many it ran
