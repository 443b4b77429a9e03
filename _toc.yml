format: jb-book
root: chapters/index
parts:
  - caption: The papers
    chapters:
      - file: chapters/economic-bidding
      - file: chapters/vpp-bidding
      - file: chapters/robust-bidding
      - file: chapters/dynamic-pricing
      - file: chapters/dlmp-scheduling
      - file: chapters/scorecard
  - caption: In practice
    chapters:
      - file: chapters/your-own-data
  - caption: Manual
    chapters:
      - file: docs/commands
      - file: docs/case-files
      - file: docs/series
      - file: docs/networks
      - file: docs/economic-bidding
      - file: docs/vpp-bidding
      - file: docs/robust-bidding
      - file: docs/dynamic-pricing
      - file: docs/dlmp-scheduling
      - file: docs/python
      - file: docs/performance
      - file: docs/developing
