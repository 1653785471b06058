site_name: mfpce
site_dir: build/site
use_directory_urls: false  # so that the site can also be read from a disk
strict: true
validation: {anchors: warn, unrecognized_links: warn, omitted_files: warn}
theme: {name: readthedocs, highlightjs: false}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            filters: public
            inherited_members: true
            show_bases: false
            show_root_heading: true
            show_source: false
nav:
  - Start: [index.md, tutorial.md, app.md]
  - Analyse: [your-data.md, notes.md, cheap-models.md, real-studies.md]
  - Decide: [decisions.md, specifications.md, next-runs.md, simulators.md]
  - Hand on: [report.md, saved-studies.md, sharing.md, teaching.md, airfoil.md]
  - Program: [library.md, reference.md]
  - How it works: [method.md, measurements.md, architecture.md, contributing.md]
