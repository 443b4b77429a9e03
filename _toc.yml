format: jb-book
root: chapters/index
parts:
  - caption: I. Foundations
    chapters:
      - file: chapters/markets
      - file: chapters/networks
      - file: chapters/devices
      - file: chapters/uncertainty
      - file: chapters/leaders-and-followers
  - caption: II. The papers
    chapters:
      - file: chapters/economic-bidding
      - file: chapters/vpp-bidding
      - file: chapters/robust-bidding
      - file: chapters/dynamic-pricing
      - file: chapters/dlmp-scheduling
      - file: chapters/scorecard
  - caption: III. In practice
    chapters:
      - file: chapters/your-own-data
      - file: chapters/year-of-real-prices
  - caption: For study and teaching
    chapters:
      - file: chapters/notation
      - file: chapters/glossary
      - file: chapters/bibliography
      - file: chapters/instructors
  - caption: Manual
    chapters:
      - file: docs/commands
      - file: docs/case-files
        sections:
          - file: docs/series
          - file: docs/networks
          - file: docs/economic-bidding
            title: Economic bidding keys
          - file: docs/vpp-bidding
            title: VPP bidding keys
          - file: docs/robust-bidding
            title: Robust bidding keys
          - file: docs/dynamic-pricing
            title: Dynamic pricing keys
          - file: docs/dlmp-scheduling
            title: DLMP scheduling keys
          - file: docs/portfolio
            title: Portfolio keys
          - file: chapters/case-reference
      - file: docs/sweeps
      - file: docs/backtests
      - file: docs/modelling
      - file: docs/python
        sections:
          - file: chapters/api
      - file: docs/performance
      - file: docs/developing
        sections:
          - file: docs/adding-a-paper
