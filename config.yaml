# Every scientific parameter. [paper] marks the paper's values; [ours] marks choices that it leaves
# open. To change a few, put only those in a file: snakemake --cores 2 --configfile my.yaml

seed: 1          # [ours] master seed; each job derives its own stream from it, by name
replicate: 0     # [ours] another value redraws the sampling noise and keeps the true couplings
output_dir: "."  # the folder that receives results/, figures/ and logs/

sampler:
  leapfrog_steps: 50       # [paper]
  target_acceptance: 0.9   # [paper]
  warmup: 120              # [ours] transitions of each chain that adapt the step and are dropped

figure1:
  recording: null          # [ours] null simulates one; or the path of any recording that MNE reads
  layout: null             # [ours] for a recording: grid:8x8, a montage's name or a positions table
  channels: ["5", "13"]    # [paper]
  band: [4.8, 7.2]         # [paper] 6 +/- 1.2 Hz
  bins: 24                 # [ours]
  trace_seconds: 3         # [ours] length of panel b
  simulation:              # [ours] the patient's recording is not public
    duration: 600          # seconds
    sfreq: 200             # Hz
    rhythm: 6              # Hz
    reach: 6               # grid spacings over which coherence falls by e
    lag: 0.5               # radians from one row to the next

oscillators:               # Figure 2
  links:                   # [paper] a chain; [ours] its strengths and offsets
    - {sites: [1, 2], kappa: 2, mu: -0.6}
    - {sites: [2, 3], kappa: 2, mu: 1.6}
  samples: 100000          # [paper]
  model_samples: 10000     # [paper] HMC samples from the fitted model
  seeds: 20                # [ours] repeats that give the claims their range; the first is drawn
  bins: 18                 # [ours]
  copies: 1000             # [ours] independent systems that share a seed's samples
  burn_in: 40              # [ours] samples of each copy that are dropped
  hamiltonian: {time_step: 0.025, interval: 4}  # [ours] new velocities after each interval
  kuramoto: {time_step: 0.02, interval: 1}      # [ours]

example:                   # Figure 3, a to c
  dimension: 16            # [paper]
  samples: 2560            # [paper]
  seeds: 40                # [ours] repeats that give the claims their range; the first is drawn

sweep:                     # Figure 3, d and e
  dimensions: [2, 4, 8, 16, 32, 64, 100]               # [paper] 2 to 100
  samples_per_dimension: [10, 20, 50, 100, 300, 1000]  # [paper] up to 1,000
  trials: 10               # [paper]
  trials_per_job: 5        # above 32 dimensions. It changes no result

bound:                     # the Cramér-Rao bound in Figure 3
  largest_dimension: 32    # [ours] above it, the chains do not mix, and the cost grows as d^5

grid:                      # Figure 4
  side: 8                  # [paper]
  samples: 100000          # [paper] for each state
  neighbour_scale: 1.0     # [ours] scale of the half-normal kappa between neighbours
  falloff: 0.5             # [ours] spacings over which that scale falls by e
  offset_sd: 0.3           # [ours] radians
  added_links:             # [paper] three; [ours] which. Sites count from 1, along the rows
    - {sites: [10, 47], kappa: 1.5, mu: 1.2}
    - {sites: [7, 43], kappa: 1.5, mu: -1.0}
    - {sites: [25, 62], kappa: 1.5, mu: 0.5}

plots:
  dpi: 200
  edge_threshold: 0.2      # [ours] Figure 4 draws edges above this share of each panel's largest...
  max_edges: 150           # ...and of those, at most this many

# [ours] A claim is reproduced, or approximate, if our value lies in that range (null: unbounded).
# `spread` asks instead that the paper's value lie within our range over seeds.
claims:
  flat_marginals: {reproduced: [0, 0.05], approximate: [0, 0.1]}
  von_mises_difference: {reproduced: [0, 0.05], approximate: [0, 0.1]}
  recovery_within_1_percent: {reproduced: [0, 0.01], approximate: [0, 0.02]}
  no_indirect_coupling: {reproduced: [0, 0.02], approximate: [0, 0.05]}
  indirect_correlation: {reproduced: [0.3, 1], approximate: [0.1, 1]}
  kuramoto_similar: {reproduced: [0, 0.05], approximate: [0, 0.1]}
  hmc_acceptance: {reproduced: [0.87, 0.93], approximate: [0.8, 0.97]}
  model_matches_data: {reproduced: [0, 0.03], approximate: [0, 0.06]}
  example_mse: {reproduced: spread, approximate: [0.01225, 0.049]}
  example_q95: {reproduced: spread, approximate: [0.8, 0.98]}
  accurate_at_100_per_dimension: {reproduced: [0.9, 1], approximate: [0.75, 1]}
  full_recovery_at_1000: {reproduced: [0.995, 1], approximate: [0.95, 1]}
  grid_mse_state0: {reproduced: [0, 0.00016], approximate: [0, 0.0008]}
  grid_mse_state1: {reproduced: [0, 0.0006], approximate: [0, 0.003]}
  grid_q95: {reproduced: [0.995, 1], approximate: [0.95, 1]}
  difference_isolates_links: {reproduced: [1, 1], approximate: [0.6, 1]}
  correlation_difference_dense: {reproduced: [30, null], approximate: [4, null]}

# The rest is for targets outside the paper.

large_sweep:               # [ours] target `large_sweep`: random trees, sampled exactly
  dimensions: [64, 128, 256, 512, 1024]
  samples_per_dimension: [5, 10, 20, 50]
  trials: 3
  kappa: [1, 3]
  sparse:                  # the sparse fit beside the paper's, on three kinds of network
    dimensions: [64, 256]  # of the trees
    samples_per_dimension: [2, 4, 5, 10, 20, 50]
    trials: 5

readings:                  # [ours] target `readings`: what the paper leaves open, read every way
  hermitian: [mirrored, averaged, summed]  # the upper triangle of A; (A + A^H) / 2; A + A^H
  thinning: [1, 10]
  grid_scale: [0.25, 0.5, 1, 2]            # in place of grid.neighbour_scale
  dimensions: [16, 100]
  trials: 2

calibration:               # [ours] target `calibration`: false-positive rates of the edge tests
  channels: [8, 16, 32, 64]
  durations: [20, 60, 300] # seconds
  bandwidths: [2, 5, 15]   # Hz
  pairs: 2000              # repeat each setting until this many edges are tested...
  min_repeats: 4           # ...and at least this often
  real_study: ../shared/data/study/recordings.tsv  # from here; if absent, `real` scenarios are skipped
  family:                  # networks drawn at random. The test of directness was tuned on other draws
    networks: 300
    durations: [60, 300, 1200]
    studies: 120
    neurolib: true         # some networks are neurolib's; it is the extra `calibration`
    batches: 4             # changes no result
  harder: {networks: 40, duration: 1200}  # of each kind beyond the family
  networks: {repeats: 400} # of each test of the whole network
  signals: {durations: [60, 300, 1200], pairs: 2500, min_repeats: 12}
  groups: {pool: 160, studies: 400}  # each study draws its subjects from the pool
  delays: {durations: [60, 300], repeats: 60}
  scenarios:
    harder: [few_channels, many_channels, many_links, heavy_noise, common_source, common_sources]
    signals: [loops, bursts, oscillators, stuart_landau, real, average, noisy_reference, ica,
              rhythm_beside, locking, sensor_noise, fast_oscillators, long_delays]
    groups: [present, present_oscillators, present_polarity, present_average, paired, paired_rank,
             groups, groups_rank, real_split, real_swapped, real_groups, real_planted,
             regions_bursts, regions_oscillators]
    delays: [delayed, real, mixing, unequal_noise, wide_band, narrow_band, noise_and_delays]
    networks: [lag_noise, lag_power, real_lag, real_lag_cleaned, change_gains, change_cleaned_together,
               change_cleaned_apart, change_power, change_paired, change_groups, real_halves]

recordings: {}             # your own files: see docs/studies.md
comparisons: {}

study:                     # tests across subjects: see docs/studies.md
  source: null             # a table of recordings, or a BIDS folder
  options: {}              # for every recording, as under `recordings`
  compare: []
  by: null
  formula: null            # such as "~ group * condition + age"
  term: null               # the one that is tested, such as "group:condition"
  where: []
  regions: null
  strength: false
  missing: channel
  permutations: 2000
  folder: results/study_answer
