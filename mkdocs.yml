site_name: DSE Dashboard
site_dir: build/site
use_directory_urls: false # so that the site opens from a folder too
exclude_docs: |
  tools/
  requirements.txt

theme:
  name: material
  font: false # Material would fetch its fonts from Google
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey }
extra_css: [style.css]
hooks: [docs/tools/mathml.py]

markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: README.md
  - Tutorial: tutorial.md
  - How-to guides:
      - Load an office's own files: how-to/office-files.md
      - Treat movers and missing data: how-to/survey-practice.md
      - Choose a method: how-to/choose-a-method.md
      - Tune the bandwidths: how-to/tune-bandwidths.md
      - Make tables: how-to/tables.md
      - Check the matching: how-to/matching.md
      - Measure content error: how-to/content-error.md
      - Publish a report: how-to/reports.md
      - Run a simulation: how-to/simulation.md
      - Serve a team: how-to/serving.md
  - Explanation:
      - The methods: explanation/methods.md
      - PREG: explanation/preg.md
      - Groups and areas: explanation/groups-and-areas.md
      - Dependent lists: explanation/dependence.md
      - Households: explanation/households.md
      - Indirect sampling: explanation/indirect-sampling.md
      - Validation: explanation/validation.md
      - The demo: explanation/demo.md
  - Reference:
      - The dashboard: reference/dashboard.md
      - Commands: reference/commands.md
      - Python: reference/python.md
      - The study file: reference/study-file.md
      - Study keys: reference/keys.md
      - Columns and indicators: reference/columns.md
      - File formats: reference/files.md
      - Checks and limits: reference/checks.md
      - Performance: reference/performance.md
      - Glossary: reference/glossary.md
      - Bibliography: reference/bibliography.md
  - Contributing: contributing.md
