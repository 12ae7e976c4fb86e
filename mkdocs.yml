site_name: EEG Loupe
site_dir: build/site
# Its pages and links then work from a folder too, without a server.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Start: [install.md, clinicians.md, researchers.md, troubleshooting.md, glossary.md]
  - Read: [reading.md, clinical-report.md, findings.md, sleep.md]
  - Clean: [cleaning.md, components.md, pipeline.md, study.md, epochs.md]
  - Published workflows: [compare.md, atlas.md, reference.md, segments.md, vigilance.md, evoked.md]
  - Files: [formats.md, reviews.md, reports.md]
  - Scripts: [commands.md, python.md, api.md]
  - The project: [benchmarks.md, architecture.md, extending.md]
