# Any mix of devices behind one day-ahead bid. Delete the sections that you do not have.
# Solve with:  flexbook solve case.yaml --out result
# To use your own prices, run `flexbook series YOUR_FILE`, and then write a series as
#   {file: YOUR_FILE, column: LMP, where: {node: HUB}, date: 2024-11-02}
# Units are MW, MWh and currency per MWh. A series may also be one number, or a list.
format: 1
study: portfolio
steps: 24
scenarios: {probabilities: [0.25, 0.5, 0.25]}    # a series that differs between them lists one for each
risk: {cvar_weight: 0.3, cvar_level: 0.75}       # delete this to maximise the expected profit
market:
  day_ahead_price: {file: day.csv, column: day_ahead}
  imbalance_spread: 0.2        # a surplus earns 20% less, and a shortage costs 20% more
network:                       # delete this to have one bus
  source: ieee33               # or your own .m or .dss file
  load_scale: {file: day.csv, column: load, scale: 0.5}
  voltage: {min: 0.93, max: 1.05}
renewables:
  - name: sun
    bus: 25
    mw:
      - {file: day.csv, column: sun, scale: 1.5}
      - {file: day.csv, column: sun, scale: 3}
      - {file: day.csv, column: sun, scale: 4}
batteries:
  - {name: store, bus: 33, mwh: 2, charge_mw: 1, discharge_mw: 1, soc_start: 0.5, soc_end: 0.5, wear_cost: 3}
ev_aggregators:
  - {name: vans, bus: 18, mwh: 8, charge_mw: 1, soc_start: 0.5, driving_mw: 0.15}
outdoor_temperature: {file: day.csv, column: temperature}
hvac_aggregators:
  - name: houses
    bus: 22
    count: 200
    rated_kw: 5
    temperature: {min: 20, max: 24, start: 22}
    coefficients: {a: 0.9, b: 0.1, g: -4}
deferrable_loads:
  - {name: pumps, bus: 6, mwh: 2, max_mw: 0.5, window: [7, 20]}
