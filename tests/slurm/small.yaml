name: small
seeds: 1
synthetic: { duration: 1, nodes: 10, truth_nodes: 40 }
recording: { angles: [60], resolution: 0.9, simulation: { duration: 2 } }
