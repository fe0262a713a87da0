# On top of paper.yaml: the simulated recording, at the paper's size, in place of the download.
recording: { doi: null }
sweeps:
  taper: { seeds: 1 } # the paper does not say how many it ran
