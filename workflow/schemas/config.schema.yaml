$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's configuration, after an overlay is merged into config.yaml.
$defs:
  count: &count {type: integer, minimum: 1}
  natural: &natural {type: integer, minimum: 0}
  samples: &samples {type: integer, minimum: 100}
  dimension: &dimension {type: integer, minimum: 2}
  bins: &bins {type: integer, minimum: 4, maximum: 360}
  positive: &positive {type: number, exclusiveMinimum: 0}
  share: &share {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  text: &text {type: string, minLength: 1}
  texts: &texts {type: array, items: *text, minItems: 1}
  name: &name {pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]*$"}
  pair: &pair {type: array, items: *positive, minItems: 2, maxItems: 2}
  sizes: &sizes {type: array, items: *dimension, minItems: 1, uniqueItems: true}
  positives: &positives {type: array, items: *positive, minItems: 1, uniqueItems: true}
  links: &links
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [sites, kappa, mu]
      properties:
        sites: {type: array, items: *count, minItems: 2, maxItems: 2, uniqueItems: true}
        kappa: *positive
        mu: {type: number}
  integration: &integration
    type: object
    additionalProperties: false
    properties: {time_step: *positive, interval: *positive}
  range: &range {type: array, items: {type: [number, "null"]}, minItems: 2, maxItems: 2}
type: object
additionalProperties: false
properties:
  seed: *natural
  replicate: *natural
  output_dir: {type: string, pattern: "^[^{}]+$"}
  sampler:
    type: object
    additionalProperties: false
    properties: {leapfrog_steps: *count, target_acceptance: *share, warmup: *count}
  figure1:
    type: object
    additionalProperties: false
    properties:
      recording: {type: [string, "null"], minLength: 1}
      layout: {type: [string, "null"], minLength: 1}
      channels: {type: array, items: *text, minItems: 2, maxItems: 2, uniqueItems: true}
      band: *pair
      bins: *bins
      trace_seconds: *positive
      simulation:
        type: object
        additionalProperties: false
        properties:
          duration: {type: number, minimum: 10}
          sfreq: *positive
          rhythm: *positive
          reach: *positive
          lag: {type: number}
  oscillators:
    type: object
    additionalProperties: false
    properties:
      links: *links
      samples: *samples
      model_samples: *samples
      seeds: *count
      bins: *bins
      copies: *count
      burn_in: *natural
      hamiltonian: *integration
      kuramoto: *integration
  example:
    type: object
    additionalProperties: false
    properties: {dimension: *dimension, samples: *count, seeds: *count}
  sweep:
    type: object
    additionalProperties: false
    properties:
      dimensions: *sizes
      samples_per_dimension: *sizes
      trials: *count
      trials_per_job: *count
  bound:
    type: object
    additionalProperties: false
    properties: {largest_dimension: {type: integer, minimum: 2, maximum: 100}}
  grid:
    type: object
    additionalProperties: false
    properties:
      side: *dimension
      samples: *samples
      neighbour_scale: *positive
      falloff: *positive
      offset_sd: {type: number, minimum: 0}
      added_links: *links
  plots:
    type: object
    additionalProperties: false
    properties:
      dpi: {type: integer, minimum: 50, maximum: 1200}
      edge_threshold: *share
      max_edges: *count
  claims:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        reproduced:
          <<: *range
          type: [array, string]
          pattern: "^spread$"
        approximate: *range
  large_sweep:
    type: object
    additionalProperties: false
    properties:
      dimensions: *sizes
      samples_per_dimension: *sizes
      trials: *count
      kappa: *pair
      sparse:
        type: object
        additionalProperties: false
        properties: {dimensions: *sizes, samples_per_dimension: *sizes, trials: *count}
  readings:
    type: object
    additionalProperties: false
    properties:
      hermitian: {<<: *texts, uniqueItems: true, items: {type: string, enum: [mirrored, averaged, summed]}}
      thinning: {<<: *sizes, items: *count}
      grid_scale: *positives
      dimensions: *sizes
      trials: *count
  calibration:
    type: object
    additionalProperties: false
    properties:
      channels: {type: array, items: {type: integer, minimum: 4, maximum: 100}, minItems: 1, uniqueItems: true}
      durations: *positives
      bandwidths: *positives
      pairs: *count
      min_repeats: *count
      real_study: {type: [string, "null"], minLength: 1}
      family:
        type: object
        additionalProperties: false
        properties:
          networks: *count
          durations: {<<: *positives, maxItems: 3, items: {type: number, minimum: 10}}
          studies: *natural
          neurolib: {type: boolean}
          batches: *count
      harder:
        type: object
        additionalProperties: false
        properties: {networks: *count, duration: {type: number, minimum: 10}}
      networks:
        type: object
        additionalProperties: false
        properties: {repeats: *count}
      signals:
        type: object
        additionalProperties: false
        properties: {durations: *positives, pairs: *count, min_repeats: *count}
      groups:
        type: object
        additionalProperties: false
        properties: {pool: {type: integer, minimum: 24}, studies: {type: integer, minimum: 2, maximum: 2000}}
      delays:
        type: object
        additionalProperties: false
        properties: {durations: *positives, repeats: *count}
      scenarios:
        type: object
        additionalProperties: false
        properties:
          harder:
            <<: *texts
            items:
              type: string
              enum: [few_channels, many_channels, many_links, heavy_noise, common_source, common_sources]
          signals:
            <<: *texts
            items:
              type: string
              enum: [loops, bursts, oscillators, stuart_landau, real, average, noisy_reference, ica,
                     rhythm_beside, locking, sensor_noise, fast_oscillators, long_delays]
          groups:
            <<: *texts
            items:
              type: string
              enum: [present, present_oscillators, present_polarity, present_average, paired, paired_rank,
                     groups, groups_rank, real_split, real_swapped, real_groups, real_planted,
                     regions_bursts, regions_oscillators]
          delays:
            <<: *texts
            items: {type: string, enum: [delayed, real, mixing, unequal_noise, wide_band, narrow_band, noise_and_delays]}
          networks:
            <<: *texts
            items:
              type: string
              enum: [lag_noise, lag_power, real_lag, real_lag_cleaned, change_gains, change_cleaned_together,
                     change_cleaned_apart, change_power, change_paired, change_groups, real_halves]
  recordings:
    type: object
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      required: [path]
      properties: &recording
        # The options of a fit are added here, from src/phasecoupling/_options.py.
        path: *text
        mem_mb: *count
        runtime: *count
  comparisons:
    type: object
    propertyNames: *name
    additionalProperties: {type: array, items: *text, minItems: 2, maxItems: 2, uniqueItems: true}
  study:
    type: object
    additionalProperties: false
    properties:
      source: {type: [string, "null"], minLength: 1}
      options:
        type: object
        additionalProperties: false
        not: {required: [path]}
        properties: *recording
      compare: {<<: *texts, minItems: 0}
      by: {type: [string, "null"], minLength: 1}
      formula: {type: [string, "null"], minLength: 1}
      term: {type: [string, "null"], minLength: 1}
      where: {<<: *texts, minItems: 0}
      regions: {type: [string, "null"], minLength: 1}
      strength: {type: boolean}
      missing: {type: string, enum: [channel, subject]}
      permutations: {type: integer, minimum: 19, maximum: 10000000}
      folder: {type: string, pattern: "^[^{}]+$"}
