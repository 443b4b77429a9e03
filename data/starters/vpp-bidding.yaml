# A virtual power plant bids a day ahead, and may buy demand response (DR) after the auction.
# Solve with:  flexbook solve case.yaml --out result
# To use your own prices, run `flexbook series YOUR_FILE`, and then write a series as
#   {file: YOUR_FILE, column: LMP, where: {node: HUB}, date: 2024-11-02}
# Units are MW, MWh and currency per MWh. A series may also be one number, or a list.
format: 1
study: vpp-bidding
steps: 24
scenarios:                     # drawn around the series below, which are read as forecasts
  keep: [4, 5]                 # 4 prices, with 5 outcomes of wind and demand under each
  errors: {price: 0.15, renewables: 0.2, customers: 0.1}
market:
  day_ahead_price: {file: day.csv, column: day_ahead}
  imbalance_spread: 0.1        # a surplus earns 10% less, and a shortage costs 10% more
  sales_max_mw: 40
network: {source: ieee6}       # or your own MATPOWER .m file; delete this to have one bus
renewables:
  - {name: wind, bus: 2, mw: {file: day.csv, column: wind, scale: 40}}
batteries:
  - {name: store, bus: 2, mwh: 20, charge_mw: 5, discharge_mw: 5, soc_start: 0.5, soc_end: 0.5, wear_cost: 4}
customers:
  - name: town
    bus: 5
    mw: {file: day.csv, column: load, scale: 10}
    quota: [{price: 75, share: 1}, {price: 85, share: 0.7}]    # the plant picks one level
dr_providers:
  - name: outside
    capacity_mw: 5
    blocks: [{share: 0.5, price_ratio: 0.95}, {share: 0.5, price_ratio: 1.05}]    # times the day-ahead price
