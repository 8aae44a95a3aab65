# `make docs` builds build/site. Paths count from this folder: see docs/site/hooks.py.
site_name: neurochair
site_dir: build/site
use_directory_urls: false  # so that the site opens from a folder, without a server
strict: true
hooks: [docs/site/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # nothing is loaded from the network
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/tree]  # the folders, under their namespace
          options:
            allow_inspection: false
            docstring_options: { warnings: false }  # tests/test_docs.py checks the docstrings
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - Tutorials:
      - docs/tutorials/decoder.md
      - docs/tutorials/recording.md
      - docs/tutorials/chassis.md
      - docs/glossary.md
  - Simulation:
      - docs/runs.md
      - docs/environments.md
      - docs/maps.md
      - docs/occupancy.md
      - docs/bodies.md
      - docs/view.md
      - docs/studies.md
      - docs/training.md
  - People and EEG:
      - docs/data.md
      - docs/subjects.md
      - docs/validation.md
      - docs/sessions.md
      - docs/live-eeg.md
  - Agents:
      - docs/agents.md
      - docs/shared-control.md
      - copilot: docs/systems/copilot.md
      - qoo: docs/systems/qoo.md
      - self-paced: docs/systems/self-paced.md
      - corticochair: docs/systems/corticochair.md
      - sf-svm: docs/systems/sf-svm.md
      - smartrolling: docs/systems/smartrolling.md
  - Hardware:
      - docs/hardware.md
      - docs/lidar.md
      - docs/protocol.md
  - Reference:
      - docs/api.md
      - docs/formats.md
      - docs/performance.md
      - docs/architecture.md
