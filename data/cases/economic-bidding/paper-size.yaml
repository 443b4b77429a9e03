# The base case of the paper, reconstructed. The prices are fitted to its results: see the chapter.
format: 1
study: economic-bidding
steps: 24                # step t runs from (t-1):00 to t:00

market:
  retail_price: 60
  min_price: [23.76, 22.00, 20.49, 20.19, 21.70, 25.04, 29.47, 34.48, 39.82, 45.49, 51.80, 59.40,
              69.27, 78.26, 82.66, 80.30, 70.76, 59.70, 53.85, 51.31, 50.50, 50.20, 49.90, 49.60]
  max_price: [33.72, 31.98, 30.49, 30.19, 31.68, 35.01, 39.45, 44.50, 49.91, 55.72, 62.28, 70.30,
              79.70, 88.45, 92.77, 90.49, 81.20, 70.60, 64.32, 61.51, 60.55, 60.16, 59.82, 59.51]

network:
  source: ieee123
  # OpenDSS's built-in daily shape
  load_scale: [0.677, 0.6256, 0.6087, 0.5833, 0.58028, 0.6025, 0.657, 0.7477, 0.832, 0.88, 0.94, 0.989,
               0.985, 0.98, 0.9898, 0.999, 1.0, 0.958, 0.936, 0.913, 0.876, 0.876, 0.828, 0.756]
  voltage: {root: 1.0, min: 0.95, max: 1.05}
  taps: {reg1a: 1.03125}   # assumed: five steps up at the head, the other regulators neutral
  max_mva_per_phase: 2     # assumed: the paper prints no ratings
  hexagon: equal_area

contracts:                 # the feeder has 95 customers; the last has no contract
  - {customers: [1, 8], incentive: 10, curtail: {max_mwh: 0.04, max_mw: 0.01}}
  - {customers: [9, 16], incentive: 10, curtail: {max_mwh: 0.05, max_mw: 0.01}}
  - {customers: [17, 24], incentive: 10, curtail: {max_mwh: 0.06, max_mw: 0.01}}
  - {customers: [25, 32], incentive: 10, curtail: {max_mwh: 0.07, max_mw: 0.01}}
  - customers: [33, 63]
    incentive: 10
    battery: {mwh: 0.03, charge_mw: 0.01, discharge_mw: 0.01, soc_min: 0.1, soc_start: 0.1, soc_end: 0.1}
  - customers: [64, 94]
    incentive: 10
    curtail: {max_mwh: 0.07, max_mw: 0.01}
    battery: {mwh: 0.03, charge_mw: 0.01, discharge_mw: 0.01, soc_min: 0.1, soc_start: 0.1, soc_end: 0.1}
