"""Recession probabilities and turning points.

- Models read monthly log growth, and need 36 months of it with six known months of each phase. A
  gap of up to three months is interpolated.
- Growth over five robust deviations from its median is left out of estimates, and clipped in
  forecasts. That handles 2020 without naming it.
- `leading` and `coincident` may be lists. Each part is standardised on the data known then, and the
  index covers the months that half of them have reached.
- A predictor that ends before the origin is as late in every past row, and is left out after nine
  months. One that runs past it counts through the target month.
- A peak is often announced after its recession has ended, so an open recession is learnt from only
  up to the median length of earlier ones, except by `probit`, `spr` and `base-rate`.
- Under perfect separation `probit` gives its slopes a normal prior. `sahm` caps its indicator at
  one point. `yield-curve` takes yields as given, not bond-equivalent. `di-rule` is judged as a
  classifier.
- `spr`'s hazard is zero until a phase is as long as the shortest earlier one, 22 months for Japan's
  expansions, even after a mistaken provisional turn. Its evidence is capped so that a boom never
  counts as a recession. Setting `rescale_through` is hindsight in a replay.
- `pooled` needs `panel_production` and `panel_gdp`. Each signal is scaled by its own past and
  capped at 4; after three months late it counts as no change. A year's fit learns from labels
  through June of the year before.
"""
