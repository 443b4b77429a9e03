# A retailer posts an hourly price, never above its flat one, and an aggregator replies with its load.
# Solve with:  flexbook solve case.yaml --out result
# To use your own prices, run `flexbook series YOUR_FILE`, and then write a series as
#   {file: YOUR_FILE, column: LMP, where: {node: HUB}, date: 2024-11-02}
# Units are MW, MWh and currency per MWh. A series may also be one number, or a list.
format: 1
study: dynamic-pricing
steps: 24
market:
  day_ahead_price: {file: day.csv, column: day_ahead}
  retail_price: 85
network: {source: ieee6}       # or your own MATPOWER .m file; delete this to have one bus
loads:                         # these pay the flat price
  - {name: town, bus: 4, mw: {file: day.csv, column: load, scale: 10}}
aggregators:
  - name: plant
    bus: 5
    blocks: [{mw: 2, utility: 90}, {mw: 3, utility: 78}]    # utility is what a MWh is worth to it
    min_mwh: 60                # over the day, whatever the price
