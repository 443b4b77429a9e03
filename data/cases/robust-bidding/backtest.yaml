# A year of Danish prices: flexbook backtest backtest.yaml --from 2021-01-16 --to 2021-12-31 --out year
# The assets and the load shape are made up. Each day replaces the values that `backtest` names.
format: 1
study: robust-bidding
steps: 24
market: {day_ahead_price: 75, real_time_price: 75, real_time_min_mw: -1.5, real_time_max_mw: 0.2}
network:
  source: ieee33
  load_scale: [0.58, 0.54, 0.52, 0.52, 0.55, 0.62, 0.73, 0.84, 0.9, 0.9, 0.86, 0.8, 0.76, 0.75, 0.77, 0.82, 0.9, 0.97, 1, 0.97, 0.9, 0.81, 0.72, 0.64]
  voltage: {root: 1.05, min: 0.95}
renewables:
  - {name: wind, bus: 6, mw: 0.4}
deferrable_loads:
  - {name: pumps, bus: 13, mwh: 3, max_mw: 0.6}
uncertainty: {budget: 1}
backtest:
  file: ../../series/denmark-2021.csv
  gate_closure: "12:00"
  history_days: 14
  day_ahead_price: {actual: day_ahead, forecast: day_ahead_forecast}
  real_time_price: {actual: balancing}
  series:
    renewables[wind].mw: {actual: wind, forecast: wind_forecast, scale: 1.5}
