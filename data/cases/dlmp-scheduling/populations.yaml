# paper-size with single houses and cars, drawn as in the paper's Tables I and II. The seeds are ours.
format: 1
study: dlmp-scheduling
steps: 24
market:
  day_ahead_price: [17.22, 16.28, 15.57, 15.1, 15.34, 16.04, 16.99, 17.7, 18.64, 19.82, 21.24, 22.65, 24.3, 25.96,
    28.32, 30.68, 33.98, 37.05, 38.7, 34.92, 30.68, 27.37, 22.18, 18.88]
losses: inflexible
confidence: 0.95
outdoor_temperature: [28.6, 28.1, 27.8, 27.5, 27.4, 27.4, 27.7, 28.3, 29.3, 30.4, 31.4, 32.4, 33.2, 33.8, 34.3, 34.6,
  34.6, 34.4, 34.0, 33.2, 32.1, 31.0, 30.0, 29.2]
network:
  source: ieee33
  load_scale: [0.6, 0.55, 0.515, 0.5, 0.5, 0.52, 0.56, 0.61, 0.665, 0.72, 0.775, 0.825, 0.87, 0.91, 0.94, 0.965,
    0.985, 0.995, 1.0, 0.98, 0.94, 0.88, 0.78, 0.68]
  mvar_scale: 0.7739
  voltage: {root: 1.05, min: 0.95, max: 1.05}
renewables:
  - {name: PV1, bus: 12, mw: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.025, 0.1, 0.225, 0.34, 0.425, 0.475, 0.5, 0.49, 0.46,
     0.4, 0.31, 0.21, 0.1, 0.025, 0.0, 0.0, 0.0, 0.0], price: 15, min_power_factor: 0.95, forecast_error: 0.15}
  - {name: PV2, bus: 28, mw: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.025, 0.1, 0.225, 0.34, 0.425, 0.475, 0.5, 0.49, 0.46,
     0.4, 0.31, 0.21, 0.1, 0.025, 0.0, 0.0, 0.0, 0.0], price: 15, min_power_factor: 0.95, forecast_error: 0.15}
generators:
  - {name: MT1, bus: 18, max_mw: 0.5, price: 70, min_power_factor: 0.95}
  - {name: MT2, bus: 33, max_mw: 0.5, price: 70, min_power_factor: 0.95}
compensators:
  - {name: SVC1, bus: 10, min_mvar: -0.5, max_mvar: 0.5}
  - {name: SVC2, bus: 16, min_mvar: -0.5, max_mvar: 0.5}
  - {name: SVC3, bus: 30, min_mvar: -0.5, max_mvar: 0.5}
hvac_aggregators:
  - {name: H1, bus: 9, count: 160, rated_kw: 5, temperature: {min: 19, max: 21},
     on_min: 0.1, on_max: 0.7, on_ramp: 0.1, soc_min: 0.15, soc_max: 0.8,
     population: {seed: 1, resistance: {mean: 3.96, sd: 0.2}, capacitance: {mean: 3.75, sd: 0.2}, efficiency: 3}}
  - {name: H2, bus: 11, count: 160, rated_kw: 5, temperature: {min: 19, max: 21},
     on_min: 0.1, on_max: 0.7, on_ramp: 0.1, soc_min: 0.15, soc_max: 0.8,
     population: {seed: 2, resistance: {mean: 3.6, sd: 0.2}, capacitance: {mean: 3.75, sd: 0.2}, efficiency: 3}}
  - {name: H3, bus: 17, count: 320, rated_kw: 5, temperature: {min: 19, max: 21},
     on_min: 0.1, on_max: 0.7, on_ramp: 0.1, soc_min: 0.15, soc_max: 0.8,
     population: {seed: 3, resistance: {mean: 3.96, sd: 0.2}, capacitance: {mean: 3.75, sd: 0.2}, efficiency: 3}}
  - {name: H4, bus: 21, count: 320, rated_kw: 5, temperature: {min: 19, max: 21},
     on_min: 0.1, on_max: 0.7, on_ramp: 0.1, soc_min: 0.15, soc_max: 0.8,
     population: {seed: 4, resistance: {mean: 4.32, sd: 0.2}, capacitance: {mean: 3.75, sd: 0.2}, efficiency: 3}}
  - {name: H5, bus: 31, count: 320, rated_kw: 5, temperature: {min: 19, max: 21},
     on_min: 0.1, on_max: 0.7, on_ramp: 0.1, soc_min: 0.15, soc_max: 0.8,
     population: {seed: 5, resistance: {mean: 4.68, sd: 0.2}, capacitance: {mean: 3.75, sd: 0.2}, efficiency: 3}}
ev_aggregators:
  - {name: E1, bus: 8, charge_efficiency: 0.98, discharge_efficiency: 0.98, soc_min: 0.2, soc_max: 0.8,
     baseline_window: [7, 22],
     population: {seed: 6, count: 300, chargers: 25, battery_kwh: {mean: 50, sd: 1}, charger_kw: {mean: 7.2, sd: 0.2},
                  kwh_per_mile: {mean: 0.23, sd: 0.01}, miles: [30, 50], soc_start: [0.4, 0.6]}}
  - {name: E2, bus: 13, charge_efficiency: 0.98, discharge_efficiency: 0.98, soc_min: 0.2, soc_max: 0.8,
     baseline_window: [7, 22],
     population: {seed: 7, count: 300, chargers: 25, battery_kwh: {mean: 50, sd: 1}, charger_kw: {mean: 7.2, sd: 0.2},
                  kwh_per_mile: {mean: 0.23, sd: 0.01}, miles: [30, 50], soc_start: [0.4, 0.6]}}
  - {name: E3, bus: 15, charge_efficiency: 0.98, discharge_efficiency: 0.98, soc_min: 0.2, soc_max: 0.8,
     baseline_window: [7, 22],
     population: {seed: 8, count: 300, chargers: 25, battery_kwh: {mean: 50, sd: 1}, charger_kw: {mean: 7.2, sd: 0.2},
                  kwh_per_mile: {mean: 0.23, sd: 0.01}, miles: [30, 50], soc_start: [0.4, 0.6]}}
  - {name: E4, bus: 29, charge_efficiency: 0.98, discharge_efficiency: 0.98, soc_min: 0.2, soc_max: 0.8,
     baseline_window: [7, 22],
     population: {seed: 9, count: 300, chargers: 25, battery_kwh: {mean: 50, sd: 1}, charger_kw: {mean: 7.2, sd: 0.2},
                  kwh_per_mile: {mean: 0.23, sd: 0.01}, miles: [30, 50], soc_start: [0.4, 0.6]}}
