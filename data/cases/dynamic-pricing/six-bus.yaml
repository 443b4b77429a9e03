# Section V-D: paper-size on six buses. Sizes, buses and limits are printed. The generators' costs,
# the battery's efficiencies and the renewables' bus are assumed, and fitted to nothing.
format: 1
study: dynamic-pricing
steps: 24
tariff: dynamic
market:
  day_ahead_price: [28.19, 28.76, 28.23, 28.57, 28.23, 31.3, 33.93, 38.11,
                    36.82, 40.94, 47.62, 52.14, 56.85, 61.42, 67.76, 74.75,
                    78.57, 74.76, 66.81, 58.96, 55.43, 50.52, 44.77, 39.83]
  retail_price: 60
  max_exchange_mw: 40
  shedding_cost: 1000
network:
  source: ieee6
  line_limits:
    - {from: 1, to: 2, max_mw: 15}
    - {from: 1, to: 4, max_mw: 15}
    - {from: 1, to: 5, max_mw: 15}
    - {from: 2, to: 3, max_mw: 15}
    - {from: 2, to: 4, max_mw: 15}
    - {from: 2, to: 5, max_mw: 15}
    - {from: 2, to: 6, max_mw: 15}
    - {from: 3, to: 5, max_mw: 15}
    - {from: 3, to: 6, max_mw: 15}
    - {from: 4, to: 5, max_mw: 15}
    - {from: 5, to: 6, max_mw: 15}
loads:
  - name: bus3
    bus: 3
    mw: &third [2.92, 2.8567, 2.8333, 3.02, 2.94, 2.9467, 3.3867, 3.6567,
                3.7433, 3.94, 4.0433, 4.06, 4.6567, 5.11, 5.14, 5.25,
                5.3967, 5.4033, 5.2067, 5.19, 4.6833, 4.36, 3.2867, 3.1633]
  - {name: bus4, bus: 4, mw: *third}
  - {name: bus5, bus: 5, mw: *third}
generators:
  - {name: dg1, bus: 6, min_mw: 0.5, max_mw: 2, price: 50, running_cost: 25, start_cost: 5,
     ramp_mw: 0.5, min_up_steps: 2, min_down_steps: 2}
  - {name: dg2, bus: 2, min_mw: 0.5, max_mw: 1, price: 55, running_cost: 27.5, start_cost: 5,
     ramp_mw: 0.5, min_up_steps: 2, min_down_steps: 2}
  - {name: dg3, bus: 2, min_mw: 0.5, max_mw: 1, price: 60, running_cost: 30, start_cost: 5,
     ramp_mw: 0.5, min_up_steps: 2, min_down_steps: 2}
batteries:
  - {name: store, bus: 2, mwh: 1, charge_mw: 0.1, discharge_mw: 0.1, charge_efficiency: 0.95,
     discharge_efficiency: 0.95, soc_min: 0.2, soc_max: 0.9, soc_start: 0.5}
renewables:
  - name: wind-and-solar
    bus: 1
    price: 40
    mw: [11, 12, 12, 12, 11, 11, 11, 12,
         14, 17, 19.1, 21.16, 22.16, 22.16, 22.16, 20.16,
         17, 11, 7, 5, 4, 4, 4, 4]
aggregators:
  - name: a1
    bus: 3
    min_mwh: 57.6
    blocks:
      - {mw: 1, utility: [44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 56, 56, 56, 56, 56, 56, 56, 56, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2]}
      - {mw: 1, utility: [41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 52, 52, 52, 52, 52, 52, 52, 52, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4]}
      - {mw: 1, utility: [40.8, 40.8, 40.8, 40.8, 40.8, 40.8, 40.8, 40.8, 51, 51, 51, 51, 51, 51, 51, 51, 61.2, 61.2, 61.2, 61.2, 61.2, 61.2, 61.2, 61.2]}
      - {mw: 1, utility: [36.8, 36.8, 36.8, 36.8, 36.8, 36.8, 36.8, 36.8, 46, 46, 46, 46, 46, 46, 46, 46, 55.2, 55.2, 55.2, 55.2, 55.2, 55.2, 55.2, 55.2]}
  - name: a2
    bus: 4
    min_mwh: 57.6
    blocks:
      - {mw: 1, utility: [48.8, 48.8, 48.8, 48.8, 48.8, 48.8, 48.8, 48.8, 61, 61, 61, 61, 61, 61, 61, 61, 73.2, 73.2, 73.2, 73.2, 73.2, 73.2, 73.2, 73.2]}
      - {mw: 1, utility: [44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 56, 56, 56, 56, 56, 56, 56, 56, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2]}
      - {mw: 1, utility: [41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 52, 52, 52, 52, 52, 52, 52, 52, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4]}
      - {mw: 1, utility: [36.8, 36.8, 36.8, 36.8, 36.8, 36.8, 36.8, 36.8, 46, 46, 46, 46, 46, 46, 46, 46, 55.2, 55.2, 55.2, 55.2, 55.2, 55.2, 55.2, 55.2]}
  - name: a3
    bus: 5
    min_mwh: 86.4
    blocks:
      - {mw: 1, utility: [47.2, 47.2, 47.2, 47.2, 47.2, 47.2, 47.2, 47.2, 59, 59, 59, 59, 59, 59, 59, 59, 70.8, 70.8, 70.8, 70.8, 70.8, 70.8, 70.8, 70.8]}
      - {mw: 1, utility: [44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 44.8, 56, 56, 56, 56, 56, 56, 56, 56, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2, 67.2]}
      - {mw: 2, utility: [41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 41.6, 52, 52, 52, 52, 52, 52, 52, 52, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4, 62.4]}
      - {mw: 2, utility: [37.6, 37.6, 37.6, 37.6, 37.6, 37.6, 37.6, 37.6, 47, 47, 47, 47, 47, 47, 47, 47, 56.4, 56.4, 56.4, 56.4, 56.4, 56.4, 56.4, 56.4]}
