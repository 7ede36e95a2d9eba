# The same rules at small size. Its claims are no test of the paper.
output_dir: quick
figure1:
  simulation: {duration: 120}
oscillators: {samples: 50000, model_samples: 10000, seeds: 2}
conditions: {seeds: 2, temperatures: [0.5, 1], variances: [1], detunings: [0, 2], copies: 2000}
example: {seeds: 3}
sweep:
  dimensions: [4, 16]
  samples_per_dimension: [10, 100, 1000]
  trials: 4
  more_trials_below: 2
single_chain: {dimensions: [4], warmup: 100}
grid: {samples: 8000}
choices: {scales: [], sweep_trials: 1}
beyond: {trees: [8], models: 1}
plots: {dpi: 120}
large_sweep:
  dimensions: [32, 64]
  samples_per_dimension: [5, 20]
  trials: 2
  sparse: {dimensions: [32], samples_per_dimension: [4, 5], trials: 1}
calibration:
  channels: [8]
  durations: [10, 60]
  bandwidths: [2, 5]
  pairs: 200
  signals: {durations: [60], pairs: 100, min_repeats: 2}
  family: {networks: 3, durations: [60], studies: 1, neurolib: false, batches: 1}
  harder: {networks: 1, duration: 60}
  scalp: {recordings: 1, durations: [60]}
  changes: {networks: 2, long_networks: 1, windows: 1}
  networks: {repeats: 4}
  groups: {pool: 24, studies: 10}
  delays: {durations: [60], repeats: 2}
  scenarios: {harder: [common_source], signals: [loops, ica], groups: [paired, regions_bursts], delays: [delayed], networks: [change_gains]}
