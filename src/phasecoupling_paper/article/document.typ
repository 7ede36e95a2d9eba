// The article. Whatever depends on a result comes from `run`, which text.py fills.
#let run = json(bytes(sys.inputs.run))
#let title = "[Re] A Multivariate Phase Distribution and its Estimation"
#set document(title: title, date: none)
#set page(paper: "a4", margin: (x: 2.3cm, y: 2.2cm), numbering: "1")
#set text(size: 10pt, lang: "en", region: "GB")
#set par(justify: true)
#set heading(numbering: "1.1")
#set math.equation(numbering: "(1)")
#set table(stroke: (x, y) => (bottom: if y == 0 { 0.7pt } else { 0.2pt + gray }), align: left)
#show heading: set block(above: 1.3em, below: 0.8em)
#show table: set par(justify: false)
#show table: set text(size: 8.5pt, hyphenate: false)
#show table.cell.where(y: 0): strong
#show figure.caption: it => text(size: 8.5pt, align(left, it))
#show figure.where(kind: table): set figure.caption(position: top)

#let result(number, width, caption, rules, scripts, data) = figure(
  image("figure" + str(number) + ".pdf", width: width),
  placement: auto,
  caption: [#caption \ #text(size: 7.5pt)[Rules: #raw(rules). Scripts: #raw(scripts). Data: #raw(data).]],
)

#align(center, text(size: 16pt, weight: "bold", title))
#align(center)[A replication, written by the `phasecoupling` workflow from its own results]

#if run.reduced {
  block(fill: rgb("#fdf0e0"), inset: 9pt, width: 100%)[
    *This is a quick or altered run.* Its sizes are not the paper's, so its numbers and verdicts are
    no test of the paper.
  ]
}

#block(inset: (x: 1.2cm, y: 0.4em))[
  *Abstract.* Cadieu and Koepsell [1] proposed a joint distribution for many phases, and a linear
  estimator of the couplings in it. We wrote both anew, ran the paper's four experiments, and judged
  each of its quantitative claims by a stated criterion. We also asked how well any unbiased estimator
  could have done. #run.abstract
]

= Introduction

Rhythms that are recorded at two sites often keep a steady phase difference. The usual measure of this,
the phase-locking value [2], looks at one pair at a time. If a first site is tied to a second, and the
second to a third, it reports a tie between the first and the third as well. A model of all phases
together can tell such a pair from a coupled one, as partial correlation does for real values.

The paper that we replicate [1] gives such a model. Its normalising constant is unknown, so the authors
fit it by score matching [3]. Later work placed it within the wider family of torus graphs [4]. We used
neither the authors' code nor their images: the paper's text and captions were our specification.

= Model and estimator

Write $x_i = e^(i theta_i)$ for each of $d$ phases. The model is
$ p(theta) prop exp(1/2 x^* K x) = exp(sum_(i<j) kappa_(i j) cos(theta_i - theta_j - mu_(i j))), $ <model>
where $K_(i j) = kappa_(i j) e^(i mu_(i j))$ is Hermitian with a zero diagonal. A pair prefers the phase
difference $mu_(i j)$, with a strength of $kappa_(i j)$. Where $K_(i j) = 0$, the two phases are
independent once all others are known.

Score matching needs only the gradient of the log-density, in which the normalising constant vanishes.
With $chevron.l dot chevron.r$ for the mean over samples, its estimate solves, for each pair $i != j$,
$ 1/2 sum_(k, l) [delta_(j l) chevron.l x_i x_k^* chevron.r + delta_(i k) chevron.l x_l x_j^* chevron.r
  - (delta_(j k) + delta_(i l)) chevron.l x_i x_l x_j^* x_k^* chevron.r] K_(k l)
  = 2 chevron.l x_i x_j^* chevron.r. $ <system>
This is the paper's equation 4. Its matrix has $d^4$ entries, so we never build it. With
$g_i = "Im"(x_i^* (K x)_i)$, the left side equals $chevron.l i (g_i - g_j) x_i x_j^* chevron.r$, which
takes a few matrix products. We solve @system by preconditioned conjugate gradients.

We draw from @model by Hamiltonian Monte Carlo [5], with many chains side by side. #run.sampler

Two measures judge an estimate $hat(K)$. The mean squared error is
$"mse" = sum_(i, j) |K_(i j) - hat(K)_(i j)|^2 slash (2 d^2)$. The measure $Q_(.95)$ is the share of real and
imaginary parts whose error is within 5% of twice the largest coupling.

= Results

== The phases of two sites (Figure 1)
#run.figure1

#result(1, 100%,
  [Two sites of a recording (a) and their filtered signals (b). The joint density of their phases (c)
   depends on the difference alone, which is concentrated (d), while each phase is spread out (e, f).],
  "figure1_data, draw_figure1", "figure1_data.py, draw_figure1.py", "figure1_*.csv")

== Three oscillators in a chain (Figure 2)
#run.figure2

#result(2, 92%,
  [Three oscillators in a chain (a). Their joint densities, phase differences and single phases (b to d).
   The phase correlations (e) beside the estimated couplings (f). The same densities in samples from the
   fitted model (g to i).],
  "simulate_oscillators, estimate_oscillators, sample_fitted, figure2_data, draw_figure2",
  "simulate_oscillators.py, estimate.py, sample_fitted.py, figure2_data.py, draw_figure2.py",
  "figure2_*.csv")

== Dense random couplings (Figure 3)
#run.figure3

#result(3, 88%,
  [One true coupling matrix (a), its estimate (b) and their squared difference (c). Mean squared error (d)
   and $Q_(.95)$ (e) against the number of samples: means over trials, with the quartiles shaded. Dashed
   lines are the Cramér-Rao bound.],
  "sample_example, estimate_example, example_data, sample_sweep, estimate_sweep, sweep_data, figure3_bound, draw_figure3",
  "sample_example.py, sample_sweep.py, estimate.py, example_data.py, sweep_data.py, bound.py, draw_figure3.py",
  "figure3_*.csv")

== A grid in two states (Figure 4)
#run.figure4

#result(4, 88%,
  [The true couplings, the estimated ones and the phase correlations of a grid: in one state (a), with
   links added (b), and as the difference of the two (c).],
  "sample_grid, estimate_grid, figure4_data, draw_figure4",
  "sample_grid.py, estimate.py, figure4_data.py, draw_figure4.py", "figure4_*.csv")

== The claims
#run.tally @claims gives each with its criterion. The criteria are ours, as the paper states none.
#run.controls

#figure(
  placement: auto,
  table(
    columns: (1fr, auto, auto, auto),
    inset: 4pt,
    table.header[Claim, and how it is judged][Paper][Ours][Verdict],
    ..run.claims.map(((claim, criterion, paper, ours, verdict)) => (
      [#claim \ #text(size: 7pt, fill: luma(80), criterion)], paper, ours.replace(" (", "\n("),
      if verdict == "reproduced" { verdict } else { strong(verdict) },
    )).flatten(),
  ),
  caption: [The paper's claims. In brackets are the 5th and 95th percentiles over seeds, or the range over
    the sweep's dimensions. Rule: `claims`. Script: `claims.py`. Data: `claims.csv`.],
) <claims>

= How well any estimator could do

A claim may fall short because our estimator is poor, or because the samples hold too little. The
Cramér-Rao bound tells the two apart. The model is an exponential family, so its Fisher information $I$
is the covariance of the cosines and sines of all phase differences. From $n$ independent samples, no
unbiased estimator does better on average than
$ "mse" >= "tr"(I^(-1)) / (n d^2). $
We estimate $I$ from well-mixed samples, and correct the inverse for their finite number. For $Q_(.95)$, we
take the errors at the bound to be normal. Our own samples are successive states of a chain, which hold
less than independent ones, so part of any gap is the sampler's. A biased estimator, such as one that knows
the scale of $K$, can go below the bound.

#run.bound

#if run.short.len() == 0 [No claim falls short in this run.] else [
  @short says, for each claim that falls short, whether a better estimator could have met it.

  #figure(
    placement: auto,
    table(
      columns: (1fr, auto, 1.5fr),
      table.header[Claim][Verdict][Could a better unbiased estimator have met it?],
      ..run.short.flatten(),
    ),
    caption: [The claims that fall short, under our reading of the paper. Rules: `figure3_bound`,
      `grid_bound`. Script: `bound.py`. Data: `figure3_bound.csv`, `bound/grid.csv`.],
  ) <short>
]

= Departures from the paper

We could not follow these points as they are printed.
- $K$ is said to be positive definite. Its diagonal adds only a constant to the energy and makes @system
  singular, so we set it to zero.
- The printed acceleration of the oscillators has the opposite sign to the one that their energy implies.
  We follow the energy.
- One frictionless trajectory keeps its energy, and so cannot sample @model. We redraw the velocities at
  intervals. For the same reason, our Kuramoto oscillators have noise.
- $Q_(.95)$ is defined through the real and imaginary parts of a modulus. We apply it to the real and
  imaginary parts of the error.

The paper leaves these points open.
- Its patient's recording is not public. Unless another is given, we simulate one, and the claims about
  Figure 1 then judge that simulation.
- It does not say how a random $K$ is made Hermitian. We draw the upper triangle and mirror it. Averaging a
  matrix with its transpose would give weaker couplings, and so other errors and another bound. The
  workflow's target `readings` runs each choice.
- It gives neither the couplings of the three oscillators nor the scale of the grid's. Ours are in
  `config.yaml`. The grid's mse depends on that scale.
- In the sweep, our smaller sizes are evenly spaced subsets of a trial's largest sample.

// Floating figures and tables must come before the last sections.
#place.flush()
#heading(numbering: none)[References]

#set enum(numbering: "[1]")
+ C. F. Cadieu and K. Koepsell. A multivariate phase distribution and its estimation. arXiv:0809.4291, 2008.
+ J.-P. Lachaux, E. Rodriguez, J. Martinerie and F. J. Varela. Measuring phase synchrony in brain signals.
  _Human Brain Mapping_ 8, 194–208, 1999.
+ A. Hyvärinen. Estimation of non-normalized statistical models by score matching. _Journal of Machine
  Learning Research_ 6, 695–709, 2005.
+ N. Klein, J. Orellana, S. L. Brincat, E. K. Miller and R. E. Kass. Torus graphs for multivariate phase
  coupling analysis. _Annals of Applied Statistics_ 14, 635–660, 2020.
+ S. Duane, A. D. Kennedy, B. J. Pendleton and D. Roweth. Hybrid Monte Carlo. _Physics Letters B_ 195,
  216–222, 1987.

#block(breakable: false)[
  #heading(numbering: none)[How this article was made]
  `snakemake --cores N` writes it, with all of its figures and tables. Scripts are in `scripts/`, and the
  figures' data in `results/figure_data/`. `results/provenance.json` has each job's settings and checksums.
  #table(columns: 2, table.header[Part][Version], ..run.colophon.flatten())
]
