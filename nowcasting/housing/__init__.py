"""House prices at risk, and the probability of a crisis.

- The models of one economy need 21 quarters of prices to forecast one ahead, and 24 for four. The
  crisis models of one economy need about ten years.
- They forecast only the growth still to come, from past growth, volatility and any predictors. A
  late predictor's last value stands for two quarters, and then its mean.
- A skew-t is fitted to four quantiles. From it come `probability`, of a fall; `expected_shortfall`
  and `expected_longrise`, the means of the outer tenths; and `downside_entropy` and
  `upside_entropy`, against all past growth.
- `crisis-stress` reads, in units capped at three: shares' fall from their three-year high (30 log
  points), the growth of house prices (10) and of GDP (3) below its ten-year median, the real
  exchange rate's fall beyond 10, the credit gap's three-year high (10 points) and the world's gap
  (10). Prior slopes are 0.7, but 0.3 for GDP and 0.5 for the exchange rate, and fade with a
  signal's age. The panel's signals are made as old as the economy's.
- `crisis-pooled` reads the credit gap (10 points), three years' house-price growth (20 log points)
  and the world's gap (10), with prior slopes of 0.6, 0.3 and 0.6. Its constant is shrunk too, as
  crises come in waves.
"""
