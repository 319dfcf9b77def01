"""Other people's forecasts.

`import-forecasts` knows these workbooks by their content.

- `chauvet-piger`: their history of real-time probabilities. Each release gives its last month's
  first print. Releases up to October 2013 are dated at their month's end.
- `nyfed`: the New York Fed's `allmonth.xls`, which is today's model run over history and no
  real-time record.
- `nyfed-nowcast`, `gdpnow`: the Staff Nowcast's workbooks; GDPNow's, which has not been tried, or a
  CSV of its `Forecast Date`, `Quarter being forecasted` and `GDP Nowcast`. What was worked out
  later is stored apart, as `-reconstruction`.
- `spf`: the survey's median CPI or core CPI, compounded into yearly rates, so give the monitor the
  matching file; its `medianGrowth.xlsx`; and its `prob.xlsx`, which is the chance that GDP falls
  and not of an NBER recession. The files give no day, so a survey is dated at its quarter's end, or
  for GDP its middle month's.
"""
