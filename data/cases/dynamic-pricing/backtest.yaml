# A year of Danish prices: flexbook backtest backtest.yaml --from 2021-01-16 --to 2021-12-31 --out year
# The assets and the load shape are made up. Each day replaces the values that `backtest` names.
format: 1
study: dynamic-pricing
steps: 24
market: {day_ahead_price: 75, retail_price: 100}
aggregators:
  - name: plant
    blocks: [{mw: 1, utility: 105}, {mw: 2, utility: [85, 85, 85, 85, 85, 85, 85, 98, 98, 98, 98, 98, 98, 98, 98, 98, 98, 98, 98, 92, 92, 92, 85, 85]}]
    min_mwh: 40
backtest:
  file: ../../series/denmark-2021.csv
  day_ahead_price: {actual: day_ahead}
