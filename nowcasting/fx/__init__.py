"""Exchange rates and their volatility.

- `mean` is the rate after the expected log change, so equals the median. `volatility` is the
  forecast error's deviation in the rate's units, not annualised.
- Daily, `random-walk` and `grey` need 30 quotes, `arima` 60 and the GARCH models 250. Daily and
  weekly parameters are estimated once a quarter, and the ensemble's weights once a year.
- A daily horizon counts weekdays, open or not. A day without a quote keeps the last, and is not
  scored.
- `garch-m`'s variance in the mean is capped at one deviation, or a crash would make it explode.
"""
