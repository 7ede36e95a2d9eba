# The defaults of the targets beyond the paper. Change them as you would those of ../../config.yaml:
# snakemake --cores 2 calibration --configfile my.yaml

large_sweep:               # [ours] target `large_sweep`: random trees, sampled exactly
  dimensions: [64, 128, 256, 512, 1024]
  samples_per_dimension: [5, 10, 20, 50]
  trials: 3
  kappa: [1, 3]
  sparse:                  # the sparse fit beside the paper's, on three kinds of network
    dimensions: [64, 256]  # of the trees
    samples_per_dimension: [2, 4, 5, 10, 20, 50]
    trials: 5

directed:                  # [ours] target `directed`: Figures 2 and 4 with one-way couplings
  steps: 100000            # samples of the noisy oscillators
  step: 0.05               # the time between them

calibration:               # [ours] target `calibration`: false-positive rates of the edge tests
  channels: [8, 16, 32, 64]
  durations: [20, 60, 300] # seconds
  bandwidths: [2, 5, 15]   # Hz
  pairs: 2000              # repeat each setting until this many edges are tested...
  min_repeats: 4           # ...and at least this often
  real_study: ../shared/data/study/recordings.tsv  # from the checkout; if absent, `real` scenarios are skipped
  family:                  # networks drawn at random. The test of directness was tuned on other draws
    networks: 240
    durations: [60, 300, 1200]
    studies: 60
    neurolib: true         # some networks are neurolib's; it is the extra `calibration`
    batches: 4             # changes no result
  harder: {networks: 40, duration: 1200}  # of each kind beyond the family
  changes: {networks: 36, long_networks: 12, windows: 10}  # target `change_calibration`
  scalp: {recordings: 20, durations: [60, 300, 1200]}  # of independent sources
  networks: {repeats: 400} # of each test of the whole network
  signals: {durations: [60, 300, 1200], pairs: 2500, min_repeats: 12}
  groups: {pool: 160, studies: 400}  # each study draws its subjects from the pool
  delays: {durations: [60, 300], repeats: 15}
  bands: {networks: 30, duration: 300}  # of each kind of mixing, for spectrum, delays and scan
  scans: {repeats: 160}    # of each null. The other scenarios have a quarter of that
  study_changes: {networks: 16, studies: 1}  # of each design and kind, from a network's pool
  directed:                # this and the next are the target `directed_calibration`
    networks: 40           # of each kind, at 1 and 5 minutes...
    long_networks: 12      # ...of which these go on to 20 minutes
    studies: 12            # likewise
    long_studies: 3
    steps: 20000           # of the oscillators' angles
  events: {repeats: 400}
  scenarios:
    harder: [few_channels, many_channels, many_links, heavy_noise, common_source, common_sources, faint_rhythms,
             small_grids]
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
  measure: coupling        # or plv, or wpli
  strength: false
  missing: channel
  permutations: 2000
  folder: results/study_answer
