# A retailer bids for its demand, and may pay customers to cut load or to run a battery.
# Solve with:  flexbook solve case.yaml --out result
# To use your own prices, run `flexbook series YOUR_FILE`, and then write a series as
#   {file: YOUR_FILE, column: LMP, where: {node: HUB}, date: 2024-11-02}
# Units are MW, MWh and currency per MWh. A series may also be one number, or a list.
format: 1
study: economic-bidding
steps: 24
market:
  min_price: {file: day.csv, column: price_low}    # the bid has one point at each end of this band
  max_price: {file: day.csv, column: price_high}
  retail_price: 60
network:                       # delete this section to put everything on one bus
  source: ieee123              # or your own OpenDSS .dss or MATPOWER .m file
  load_scale: {file: day.csv, column: load}    # times the feeder's own loads
  voltage: {root: 1.04, min: 0.95}
loads:
  - name: mill
    bus: 47
    mw: 0.2
    incentive: 10              # paid for each MWh cut
    curtail: {max_mwh: 0.6}
batteries:
  - {name: store, bus: 47, mwh: 0.4, charge_mw: 0.1, discharge_mw: 0.1, soc_start: 0.5, soc_end: 0.5}
