# The forecasts behind paper-size.yaml, with a tree of 100 scenarios generated around them.
format: 1
study: vpp-bidding
steps: 24
scenarios:
  seed: 1
  draws: [100, 100]
  keep: [10, 10]
  errors: {price: 0.15, renewables: 0.15, customers: 0.15}
market:
  day_ahead_price: [32, 29, 27, 26, 27, 31, 39, 47, 51, 53, 54, 53, 50, 48, 47, 49, 55, 64, 68, 62, 54, 46, 40, 35]
  imbalance_spread: 0.1
network: {source: ieee6}
renewables:
- name: wind1
  bus: 1
  mw: [30, 31, 32, 31, 30, 28, 26, 23, 21, 19, 18, 18, 19, 20, 21, 22, 23, 24, 26, 27, 28, 29, 30, 30]
- name: wind2
  bus: 2
  mw: [24, 24, 24, 24.8, 25.6, 24.8, 24, 22.4, 20.8, 18.4, 16.8, 15.2, 14.4, 14.4, 15.2, 16, 16.8, 17.6, 18.4, 19.2, 20.8, 21.6, 22.4, 23.2]
generators:
- {name: g4, bus: 4, min_mw: 5, max_mw: 20, price: 6.01, running_cost: 80.01, start_cost: 50, stop_cost: 20, ramp_mw: 5, min_up_steps: 3, min_down_steps: 3}
- {name: g6, bus: 6, min_mw: 0.8, max_mw: 10, price: 5.501, running_cost: 44.4, start_cost: 40, stop_cost: 20, ramp_mw: 1, min_up_steps: 3, min_down_steps: 3}
batteries:
- {name: store, bus: 2, mwh: 20, charge_mw: 5, discharge_mw: 5, charge_efficiency: 0.95, discharge_efficiency: 0.95, soc_min: 0.2, soc_max: 0.9, soc_start: 0.5, soc_end: 0.5, wear_cost: 15}
customers:
- name: industrial1
  bus: 1
  mw: [9, 9, 9, 9, 10, 11, 13, 15, 16, 16, 16, 15, 15, 16, 16, 15, 14, 13, 12, 11, 10, 10, 9, 9]
  quota: [
    {price: 55, share: 1}, {price: 56, share: 0.9524}, {price: 57, share: 0.9048}, {price: 58, share: 0.8571},
    {price: 59, share: 0.8095}, {price: 60, share: 0.7619}, {price: 61, share: 0.7143}, {price: 62, share: 0.6667},
    {price: 63, share: 0.619}, {price: 64, share: 0.5714}, {price: 65, share: 0.5238}, {price: 66, share: 0.4762},
    {price: 67, share: 0.4286}, {price: 68, share: 0.381}, {price: 69, share: 0.3333}, {price: 70, share: 0.2857},
    {price: 71, share: 0.2381}, {price: 72, share: 0.1905}, {price: 73, share: 0.1429}, {price: 74, share: 0.0952},
    {price: 75, share: 0.0476},
  ]
- name: residential1
  bus: 1
  mw: [6, 5, 5, 5, 5, 6, 8, 9, 8, 7, 7, 7, 7, 7, 7, 8, 10, 12, 13, 13, 12, 10, 8, 7]
  quota: [
    {price: 65, share: 1}, {price: 66, share: 0.9655}, {price: 67, share: 0.931}, {price: 68, share: 0.8966},
    {price: 69, share: 0.8621}, {price: 70, share: 0.8276}, {price: 71, share: 0.7931}, {price: 72, share: 0.7586},
    {price: 73, share: 0.7241}, {price: 74, share: 0.6897}, {price: 75, share: 0.6552}, {price: 76, share: 0.6207},
    {price: 77, share: 0.5862}, {price: 78, share: 0.5517}, {price: 79, share: 0.5172}, {price: 80, share: 0.4828},
    {price: 81, share: 0.4483}, {price: 82, share: 0.4138}, {price: 83, share: 0.3793}, {price: 84, share: 0.3448},
    {price: 85, share: 0.3103}, {price: 86, share: 0.2759}, {price: 87, share: 0.2414}, {price: 88, share: 0.2069},
    {price: 89, share: 0.1724}, {price: 90, share: 0.1379}, {price: 91, share: 0.1034}, {price: 92, share: 0.069},
    {price: 93, share: 0.0345},
  ]
- name: commercial1
  bus: 1
  mw: &commercial_mw [4, 4, 4, 4, 4, 5, 6, 8, 10, 11, 11, 11, 11, 11, 11, 10, 10, 9, 8, 7, 6, 5, 4, 4]
  quota: &commercial_quota [
    {price: 52, share: 1}, {price: 53, share: 0.8825}, {price: 54, share: 0.7788}, {price: 55, share: 0.6873},
    {price: 56, share: 0.6065}, {price: 57, share: 0.5353}, {price: 58, share: 0.4724}, {price: 59, share: 0.4169},
    {price: 60, share: 0.3679}, {price: 61, share: 0.3247}, {price: 62, share: 0.2865}, {price: 63, share: 0.2528},
    {price: 64, share: 0.2231}, {price: 65, share: 0.1969}, {price: 66, share: 0.1738}, {price: 67, share: 0.1534},
    {price: 68, share: 0.1353}, {price: 69, share: 0.1194}, {price: 70, share: 0.1054}, {price: 71, share: 0.093},
    {price: 72, share: 0.0821}, {price: 73, share: 0.0724}, {price: 74, share: 0.0639}, {price: 75, share: 0.0564},
    {price: 76, share: 0.0498}, {price: 77, share: 0.0439}, {price: 78, share: 0.0388}, {price: 79, share: 0.0342},
    {price: 80, share: 0.0302},
  ]
- name: commercial3
  bus: 3
  mw: *commercial_mw
  quota: *commercial_quota
- name: commercial5
  bus: 5
  mw: *commercial_mw
  quota: *commercial_quota
dr_providers:
- name: drp1
  capacity_mw: 10
  blocks:
  - {share: 0.25, price_ratio: 0.4}
  - {share: 0.5, price_ratio: 0.7}
  - {share: 0.25, price_ratio: 1.0}
  bilateral_price: 35
- name: drp2
  capacity_mw: 10
  blocks:
  - {share: 0.25, price_ratio: 0.5}
  - {share: 0.5, price_ratio: 0.8}
  - {share: 0.25, price_ratio: 1.1}
  bilateral_price: 40
- name: drp3
  capacity_mw: 10
  blocks:
  - {share: 0.25, price_ratio: 0.6}
  - {share: 0.5, price_ratio: 0.9}
  - {share: 0.25, price_ratio: 1.2}
  bilateral_price: 45
