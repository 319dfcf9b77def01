"""Nowcasts of real GDP growth from indicators of any frequency.

- `gdp` needs 17 quarters, and a predictor 36 months or 16 quarters. Give a survey's balance
  `transform = "level"`.
- Weekly and daily predictors are averaged by month, and the rest of an unfinished month stays at
  the latest level.
- A series that tests as seasonal is adjusted unasked. For Taiwan's GDP that differs from the
  official growth by about 2 points a quarter.
- A value over five robust deviations out is not learnt from, but enters a nowcast in full.
"""
