"""Markov-switching models of the cycle, on one filter.

- They need four months for each parameter. Each further lag of `hamilton`, or lag or lead of
  `mslead-ar`, doubles the time. An index over 12 months behind fails the fit.
- An index is smoothed if its growth's autocorrelation is over 0.85, and drifts if its halves'
  median yearly growth differs by over half a deviation. The trend is the mean of the 120 months
  before.
- A fit is refused if a regime is `rare` (under 2% of months) or `brief` (under three months), if
  the two are `alike` or only `calm_and_volatile`, or if it is `mostly_down`.
- Without a chronology it is also refused if it misses its own index's slumps, or the series looks
  upside down. Those thresholds were chosen on US and World Bank series; an unemployment
  rate can still pass.
- Stored parameters have recession first, and the coincident index before the leading. Smoothed
  probabilities only date past turns.
"""
