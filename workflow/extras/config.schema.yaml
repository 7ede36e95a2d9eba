$schema: https://json-schema.org/draft/2020-12/schema
description: The configuration of the targets beyond the paper. Its keys join those of the paper.
$defs:
  count: &count {type: integer, minimum: 1}
  natural: &natural {type: integer, minimum: 0}
  positive: &positive {type: number, exclusiveMinimum: 0}
  text: &text {type: string, minLength: 1}
  pair: &pair {type: array, items: *positive, minItems: 2, maxItems: 2}
  sizes: &sizes {type: array, items: {type: integer, minimum: 2}, minItems: 1, uniqueItems: true}
  texts: &texts {type: array, items: *text, minItems: 1}
  name: &name {pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]*$"}
  positives: &positives {type: array, items: *positive, minItems: 1, uniqueItems: true}
properties:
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
  directed:
    type: object
    additionalProperties: false
    properties: {steps: {type: integer, minimum: 1000}, step: {type: number, exclusiveMinimum: 0}}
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
      changes:
        type: object
        additionalProperties: false
        properties: {networks: *count, long_networks: *count, windows: *count}
      scalp:
        type: object
        additionalProperties: false
        properties:
          recordings: *count
          durations: {type: array, minItems: 1, items: {type: number, minimum: 10}}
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
      study_changes:
        type: object
        additionalProperties: false
        properties: {networks: {type: integer, minimum: 2}, studies: *count}
      delays:
        type: object
        additionalProperties: false
        properties: {durations: *positives, repeats: *count}
      directed:
        type: object
        additionalProperties: false
        properties:
          networks: {type: integer, minimum: 4}
          long_networks: {type: integer, minimum: 0}
          studies: *count
          long_studies: {type: integer, minimum: 0}
          steps: *count
      bands:
        type: object
        additionalProperties: false
        properties: {networks: *count, duration: *count}
      scans:
        type: object
        additionalProperties: false
        properties: {repeats: *count}
      events:
        type: object
        additionalProperties: false
        properties: {repeats: *count}
      scenarios:
        type: object
        additionalProperties: false
        properties:
          harder:
            <<: *texts
            items:
              type: string
              enum: [few_channels, many_channels, many_links, heavy_noise, common_source, common_sources,
                     faint_rhythms, small_grids]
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
        # The options of a fit are added here, from src/phasecoupling/_recordings/options.py.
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
      measure: {type: string, enum: [coupling, plv, wpli]}
      strength: {type: boolean}
      missing: {type: string, enum: [channel, subject]}
      permutations: {type: integer, minimum: 19, maximum: 10000000}
      folder: {type: string, pattern: "^[^{}]+$"}
