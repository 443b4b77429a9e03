# A year of Danish prices: flexbook backtest backtest.yaml --from 2021-01-16 --to 2021-12-31 --out year
# The assets and the load shape are made up. Each day replaces the values that `backtest` names.
format: 1
study: economic-bidding
steps: 24
market: {min_price: 60, max_price: 90, retail_price: 100}
network:
  source: ieee33
  load_scale: [0.58, 0.54, 0.52, 0.52, 0.55, 0.62, 0.73, 0.84, 0.9, 0.9, 0.86, 0.8, 0.76, 0.75, 0.77, 0.82, 0.9, 0.97, 1, 0.97, 0.9, 0.81, 0.72, 0.64]
  voltage: {root: 1.05, min: 0.95}
contracts:
  - {customers: [17, 32], incentive: 10, curtail: {max_mw: 0.03, max_mwh: 0.12}}
batteries:
  - {name: store, bus: 18, mwh: 2, charge_mw: 0.5, discharge_mw: 0.5, charge_efficiency: 0.95,
     discharge_efficiency: 0.95, soc_start: 0.5, soc_end: 0.5, incentive: 10}
backtest:
  file: ../../series/denmark-2021.csv
  gate_closure: "12:00"
  history_days: 14
  day_ahead_price: {actual: day_ahead, forecast: day_ahead_forecast}
  surplus_price: {actual: balancing_down}
  shortage_price: {actual: balancing_up}
