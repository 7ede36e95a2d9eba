"""Every constant that decides whether an edge is called direct, each with its reason.

The rule is calibrated by simulation, and is not a test with a proven error rate. docs/method.md
describes it. Raise its version with any change that can alter a verdict.
"""

from dataclasses import dataclass


@dataclass
class Rule:
    """A link is a significant partial coherence. A typical link is a channel's strongest."""

    version: int = 6

    # The bound that an edge must exceed. These four were set on simulated networks.
    # A noisy channel in the middle of a path fakes this share of the path's weaker link.
    path: float = 0.25
    # Longer paths fake this share of a typical link, for each link that a channel has...
    per_link: float = 0.025
    most_links: int = 12  # ...up to this many, as in a long recording every pair is one.
    # A cleaning leaves this share of a typical link, times the root of the share of rank lost.
    lost_rank: float = 0.2
    # This share of a common source's fitted term counts, since true links add to that term.
    common_source: float = 0.5
    least_source_gain: float = 1.2  # in sparseness for each channel: fitting noise gains less
    largest_loading: float = 1.5  # of the upper quartile: a larger one would be a channel's links

    # The term that a reference or a cleaning adds to all pairs.
    fewest_to_decide: int = 10  # channels: with fewer, the term cannot be told from the network
    fewest_in_a_group: int = 5  # of one average among several, if the recording has...
    samples_for_small_groups: int = 600  # ...this bandwidth x duration to show its term
    fewest_to_fit: int = 6  # channels: with fewer, the term has more unknowns than there are...
    channels_per_direction: int = 3  # ...empty pairs. Each lost direction takes this many.
    unfitted_term: float = 1.5  # where it is not fitted, links make it this much above its guess
    starts: int = 16  # of its fit, which has local optima
    scatter: float = 0.7  # of the starts, against the first guess: enough to leave its optimum
    doubt: float = 0.1  # a start that ends this much less sparse for each channel counts 1 / e
    # A channel with this share of a lost direction has too little signal of its own.
    interpolated_share: float = 0.55  # if the weights sum to zero, as an interpolation's do
    most_lost_share: float = 0.9  # otherwise
    zero_sum: float = 0.1  # what counts as such a sum, of weights whose squares sum to 1
    # A step that the rank does not show is assumed if it gains this much in sparseness for each
    # channel, at these levels of noise. In a long recording, it gains by standing in for a hub.
    least_gains: tuple[float, float] = (4, 1.5)
    noise_levels: tuple[float, float] = (0.015, 0.045)
    nearly_all: float = 0.99  # no step is assumed that would take this share of a channel
    most_hidden_steps: int = 2  # each average after a cleaning hides one
    cancelled_link: float = 100  # a factor on the p-value of a link that only that fit shows
    widest_sizes: float = 30  # channels that differ more from the median are in another unit

    # The second estimate of the leakage, from the band itself. Set on simulated networks.
    any_leak: float = 0.03  # the leak that is expected of any pair
    seen_leak: float = 0.3  # the further leak of a pair that clearly leaks in the innovations
    leak_parts: int = 4  # of the band, across which a link turns its phase and a leak does not
    # A pair counts as empty below this partial coherence, at the fit's start and at its end.
    leak_widths: tuple[float, float] = (0.1, 0.03)

    # Leakage is clear if undoing it gains this much in sparseness for each channel. Without any,
    # fitting noise and links that have no lag gains less. Set on simulated networks.
    clear_leakage: float = 3.5
    empty: float = 0.04  # the partial coherence below which a pair counts as empty, in that gain
    # Above this standard error of a partial coherency, as in a minute of a 4 Hz band, a faint
    # rhythm's leakage cannot be measured. A direct edge then needs a lagged part.
    noisy: float = 0.06

    # Angles out of equilibrium.
    weakest_pull: float = 0.1  # a one-way kappa below this would give a PLV of under 0.05

    # Wide bands.
    sub_band: float = 4  # Hz: a delay of 40 ms turns the phase by only a radian across it
    most_sub_bands: int = 12  # which bounds the time
    sample_margin: float = 1.5  # a sub-band holds this many times the fewest samples for a test
    noisy_sub_band: float = 0.2  # of a typical link, in `delays`, where one sub-band may decide
    noisy_frequency: float = 0.1  # the same in `spectrum`. Set on simulated networks

    # Across subjects, where the terms cannot be fitted: for strengths, or short recordings.
    unfitted_reference: float = 0.5  # of the term of independent channels
    unfitted_rank: float = 0.75  # times the share of rank lost


RULE = Rule()
