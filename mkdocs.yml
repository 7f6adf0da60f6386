# The manual as a site. `zensical serve` serves it, and it loads nothing from the network.
site_name: clique-actors
use_directory_urls: false

theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]

extra_css: [assets/wide.css]

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.superfences
  - pymdownx.highlight
  # Formulas become MathML, which browsers draw without a script.
  - l2m4m:LaTeX2MathMLExtension

nav:
  - Start: index.md
  - Tutorial:
      - tutorial/1-run.md
      - tutorial/2-break-a-limit.md
      - tutorial/3-write-a-protocol.md
      - tutorial/4-use-the-trees.md
      - tutorial/5-test-it.md
      - tutorial/6-replay-one-node.md
      - tutorial/7-sweep.md
      - tutorial/8-boruvka.md
  - Guides:
      - judging.md
      - viewer.md
      - traces.md
      - notebooks.md
      - teaching.md
      - building-on-protocols.md
      - sweeps.md
      - faults.md
      - workers.md
  - Reference:
      - model.md
      - writing-a-protocol.md
      - channels.md
      - problems.md
      - toolkit.md
      - clique-toolbox.md
      - ncc-toolbox.md
      - api.md
      - command-line.md
      - graphs.md
      - graph-files.md
      - trace-format.md
      - input-limits.md
      - speed.md
      - architecture.md
      - developing.md
  - The papers:
      - results.md
      - findings.md
      - protocols/constant.md
      - protocols/logloglog.md
      - protocols/logstar.md
      - protocols/messages.md
      - protocols/light-edges.md
      - protocols/ncc.md
      - protocols/lemma-5-7.md
      - protocols/classics.md
      - protocols/practical.md
      - protocols/neighbours.md
      - protocols/clique-steps.md
      - protocols/ncc-steps.md
      - sketches.md
