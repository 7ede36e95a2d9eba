# What each output column means. A command's own section overrules `all`.
# `make docs` fails if a table has a column that is not explained here.

all:
  channel_a, channel_b: The pair's two channels.
  kappa, mu: The coupling's strength, and the preferred phase of a minus b in radians. Both are from the penalised fit.
  plv: The phase-locking value.
  partial_coherence: The strength from 0 to 1. Unlike kappa, it does not grow with band power.
  verdict: Direct, undecided, not found or not tested.
  p_direct, q_direct: The test that the pair is linked directly, and its false discovery rate.
  via: The middle channel of the pair's strongest path of two steps.
  p_value, q_value: The test that the pair is dependent, and its false discovery rate.
  p_lagged, q_lagged: The same test of the lagged part alone.
  p_phase, p_amplitude: Each model's own test. p_value is the larger, but for a link that a cleaning hides.
  kappa_unpenalised, mu_unpenalised: The estimate that is tested.
  se_kappa, se_mu, se_real, se_imag: The standard errors of the estimate that is tested.
  kappa_sum, mu_sum: With --sums, the coupling of the sum of the two phases.
  selected: With --sparse, whether the lasso kept the edge. It is no test.
  p_fwer: The family-wise p-value, which allows for all rows of the table.

compare:
  change, change_real, change_imag: The size of the difference B minus A, and its two parts.
  change_real_unpenalised, change_imag_unpenalised: The difference that is tested.
  kappa_a, kappa_b, mu_a, mu_b: Each side's coupling.
  plv_a, plv_b: Each side's phase-locking value.
  partial_coherence_a, partial_coherence_b: Each side's strength, from 0 to 1.
  p_value, q_value: The test that the coupling changed, and its false discovery rate.

scan:
  band, band_low, band_high: The band, in Hz.
  time: The centre of the window, or the time in the trials, in seconds.
  model, penalty: What was fitted.

delays:
  delay, delay_low, delay_high, se_delay: Seconds by which a leads b, with a 95% interval and a standard error.
  p_value, q_value: The test that there is a link and that its delay is not zero.
  partial_coherence: The link's mean strength over the sub-bands.
  p_link, q_link: The test that the pair is dependent in any sub-band.

study:
  effect, effect_low, effect_high: The mean, the difference or the slope, with its 95% interval. It is a modulus, but with --strength it has a sign.
  contrast: With a formula, the comparison that the effect belongs to.
  standardised: The effect in standard deviations among subjects.
  offset: The effect's phase.
  p_value, q_value: The test across subjects, and its false discovery rate.
  p_network, component: The p-value of the connected set of edges with p < 0.01 that this edge is in, and that set's number. It speaks of the set, and not of each edge.
  lagged, lagged_low, lagged_high: The imaginary part, with its interval.
  strength_a, strength_b: The two sides of a contrast.
  f_classical, p_classical: With a formula, the ordinary F test, which assumes equal variances.
  subjects: How many subjects were tested.

region_tests.csv and group_regions.csv:
  region_a, region_b: The two regions.
  statistic: The mean standardised square of their edges.
  p_value, q_value: The test that any of their edges is not zero, and its false discovery rate.
  edges: How many edges join them.

network_channels.csv:
  channel: The channel.
  statistic: The sum over its edges, as a multiple of what chance gives.

other files:
  network_tests.csv: Each `test` of the whole network, its `statistic` as a multiple of chance, and its `p_value`.
  group_edges.csv: Also `test`, which names the test, and `power_change_a` and `power_change_b`, the change of the two channels' band power in dB.
  subject_edges.csv: Each `subject`'s `strength`, `real` and `lagged` part and `offset` on each edge, with their labels.
  group_power.csv: Each `channel`'s `change_db`, with `low_db`, `high_db`, `p_value` and `q_value`.
  quality.csv: Each recording's `status`, its numbers of `channels`, `seconds` and `independent_samples`, its `rank`, `reference`, `band_power_db`, `best_model`, `misfit` and `bridged_pairs`, its own `p_lagged_network`, what was `left_out`, and `remarks`.
  path.csv: Each `time`, its most probable `state`, and `probability_0` and so on.
  states.csv: Each `state`'s `occupancy` and `dwell`, and its probability of going `to_state_0` and so on in one sample.
