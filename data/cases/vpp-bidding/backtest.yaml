# A year of Danish prices: flexbook backtest backtest.yaml --from 2021-01-16 --to 2021-12-31 --out year
# The assets and the load shape are made up. Each day replaces the values that `backtest` names.
format: 1
study: vpp-bidding
steps: 24
market: {day_ahead_price: 75, imbalance_spread: 0.1, day_ahead_min_mw: -5, day_ahead_max_mw: 40}
renewables:
  - {name: wind, mw: 7}
batteries:
  - {name: store, mwh: 20, charge_mw: 5, discharge_mw: 5, charge_efficiency: 0.95, discharge_efficiency: 0.95,
     soc_start: 0.5, soc_end: 0.5, wear_cost: 5}
dr_providers:    # priced above the market, so that it cannot simply be resold
  - {name: outside, capacity_mw: 5, blocks: [{share: 1, price_ratio: 1.05}]}
backtest:
  file: ../../series/denmark-2021.csv
  gate_closure: "12:00"
  history_days: 14
  day_ahead_price: {actual: day_ahead, forecast: day_ahead_forecast}
  surplus_price: {actual: balancing_down}
  shortage_price: {actual: balancing_up}
  series:
    renewables[wind].mw: {actual: wind, forecast: wind_forecast, scale: 30}
