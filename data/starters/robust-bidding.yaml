# A utility buys a day ahead, and must keep its feeder within limits even if the wind falls short.
# Solve with:  flexbook solve case.yaml --out result
# To use your own prices, run `flexbook series YOUR_FILE`, and then write a series as
#   {file: YOUR_FILE, column: LMP, where: {node: HUB}, date: 2024-11-02}
# Units are MW, MWh and currency per MWh. A series may also be one number, or a list.
format: 1
study: robust-bidding
steps: 24
scenarios: {probabilities: [0.7, 0.3]}
market:
  day_ahead_price: {file: day.csv, column: day_ahead}
  real_time_price:             # one series for each scenario
    - {file: day.csv, column: real_time}
    - {file: day.csv, column: price_high}
  real_time_min_mw: -0.2       # it may sell back this much
network:                       # delete this section to put everything on one bus
  source: ieee33               # or your own MATPOWER .m or OpenDSS .dss file
  load_scale: {file: day.csv, column: load, scale: 0.6}    # times the feeder's own loads
  voltage: {root: 1.02, min: 0.95, max: 1.05}
renewables:
  - name: wind
    bus: 6
    mw: {file: day.csv, column: wind}
    deviation_mw: {file: day.csv, column: wind, scale: 0.3}    # it may fall this far short
deferrable_loads:
  - {name: pumps, bus: 18, mwh: 3, window: [1, 24], max_mw: 0.8}
uncertainty: {budget: 1}       # how many renewables may fall short in one step
