# A year of Danish prices: flexbook backtest backtest.yaml --from 2021-01-16 --to 2021-12-31 --out year
# The assets and the load shape are made up. Each day replaces the values that `backtest` names.
format: 1
study: dlmp-scheduling
steps: 24
market: {day_ahead_price: 75}
losses: inflexible
network:
  source: ieee33
  load_scale: [0.58, 0.54, 0.52, 0.52, 0.55, 0.62, 0.73, 0.84, 0.9, 0.9, 0.86, 0.8, 0.76, 0.75, 0.77, 0.82, 0.9, 0.97, 1, 0.97, 0.9, 0.81, 0.72, 0.64]
  voltage: {root: 1.04, min: 0.95}
generators:
  - {name: turbine, bus: 18, max_mw: 0.6, price: 250}
ev_aggregators:    # left alone, they charge from 17:00 to 23:00
  - {name: cars, bus: 17, mwh: 8, charge_mw: 0.6, soc_start: 0.5, soc_min: 0.2, soc_max: 0.9, driving_mw: 0.1,
     baseline_window: [18, 23]}
backtest:
  file: ../../series/denmark-2021.csv
  day_ahead_price: {actual: day_ahead}
