# A year of Danish prices: flexbook backtest backtest.yaml --from 2021-01-16 --to 2021-12-31 --out year
# The assets are made up. Each day replaces the values that `backtest` names.
format: 1
study: portfolio
steps: 24
market: {day_ahead_price: 75, imbalance_spread: 0.1, day_ahead_min_mw: -6, day_ahead_max_mw: 15}
renewables:
  - {name: wind, mw: 3}
batteries:
  - {name: store, mwh: 8, charge_mw: 2, discharge_mw: 2, charge_efficiency: 0.95, discharge_efficiency: 0.95,
     soc_start: 0.5, soc_end: 0.5, wear_cost: 5}
ev_aggregators:
  - {name: vans, mwh: 12, charge_mw: 2, soc_start: 0.5, driving_mw: 0.3, baseline_window: [1, 6]}
deferrable_loads:
  - {name: pumps, mwh: 5, max_mw: 1}
backtest:
  file: ../../series/denmark-2021.csv
  gate_closure: "12:00"
  history_days: 14
  day_ahead_price: {actual: day_ahead, forecast: day_ahead_forecast}
  surplus_price: {actual: balancing_down}
  shortage_price: {actual: balancing_up}
  series:
    renewables[wind].mw: {actual: wind, forecast: wind_forecast, scale: 12}
