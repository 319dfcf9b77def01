"""Year-on-year inflation.

- Besides `cpi`, give `money` in nominal terms and `gdp` in real ones. With the usual horizons the
  models need about five years of the index, and `bridge` seven, with four of prices.
- A missing month is filled along its usual seasonal path for fitting, but is never an outcome, nor
  is the month a year later.
- `seasonal` keeps its calendar terms if they lower past errors. Lunar New Year always counts for
  `tw`, and never for another named economy.
- A quarterly monitor's `seasonal` and `trend` use the months already published; the other models
  take whole quarters.
- `bridge` takes a price of zero or less as the one before, and fails if its prices end over three
  months before the origin. `fuel` only adds noise to a core index. Its exchange-rate term was
  tested on simulated prices only.
- `ar` and `arima` take level shifts out first, and put each back for the year that it stays in the
  rate: a moving average would repeat it for ever. Differenced inflation has no mean, which would
  prolong a past disinflation.
- The regressions difference inflation unless an ADF test rejects a unit root, include the base
  effect, and use one-sided gaps. An input over a year behind fails the model.
- Intervals are Student's t on the record's errors, with half-lives of six months and four years.
  Above 10% inflation they reach further up than down, and `mean` is their median.
"""
