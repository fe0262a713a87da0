# On top of paper.yaml: the simulated recording, at the paper's size, in place of the download.
recording: { doi: null }
