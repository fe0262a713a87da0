name: small
seeds: 1
synthetic: { duration: 1, nodes: 10, truth_nodes: 40 }
recording: { angles: [60], resolution: 0.9, simulation: { duration: 2 } }
sweeps:
  repeated:
    base: synthetic
    methods: [ekf]
    repeats: 3
    fixed: { model.use: leak, truth.drive_noise: 0.5, modes: 6, starts: 1 }
    grid: { duration: [2, 4] }
