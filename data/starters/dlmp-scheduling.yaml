# Fleets of air conditioners and cars plan their day, knowing that their load moves the price at their bus.
# Solve with:  flexbook solve case.yaml --out result
# To use your own prices, run `flexbook series YOUR_FILE`, and then write a series as
#   {file: YOUR_FILE, column: LMP, where: {node: HUB}, date: 2024-11-02}
# Units are MW, MWh and currency per MWh. A series may also be one number, or a list.
format: 1
study: dlmp-scheduling
steps: 24
market:
  day_ahead_price: {file: day.csv, column: day_ahead}
outdoor_temperature: {file: day.csv, column: temperature}    # °C
losses: inflexible             # prices include losses, made linear at the inflexible load
network:
  source: ieee33               # or your own radial MATPOWER .m file
  load_scale: {file: day.csv, column: load, scale: 0.8}    # times the feeder's own loads
  voltage: {root: 1.03, min: 0.95, max: 1.05}
generators:                    # runs, and sets the price, when the voltage is at its floor
  - {name: turbine, bus: 18, max_mw: 0.5, price: 110}
hvac_aggregators:
  - name: houses
    bus: 24
    count: 200
    rated_kw: 5
    temperature: {min: 19, max: 23, start: 21}
    coefficients: {a: 0.93, b: 0.07, g: -3.9}    # next = a x indoors + b x outdoors + g x share running
ev_aggregators:
  - {name: cars, bus: 17, mwh: 10, charge_mw: 0.4, soc_start: 0.5, soc_min: 0.2, soc_max: 0.9, driving_mw: 0.1}
