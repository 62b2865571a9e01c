site_name: geonb
site_description: Geostatistics in Jupyter that you can touch
site_dir: build/manual
strict: true
use_directory_urls: false  # so that the pages open from the disk too
exclude_docs: "*.py\n__pycache__/"
plugins: []  # the search would need a server
hooks: [docs/figures.py, docs/formulas.py, docs/reference.py]
extra_css: [manual.css]
theme:
  name: readthedocs
  highlightjs: false  # it comes from the internet, and Pygments does the same
  navigation_depth: 3
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - attr_list
  - def_list
  - tables
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
nav:
  - Getting started: index.md
  - Widgets:
      - Gallery: gallery.md
      - In a notebook: widgets.md
      - Sharing dashboards: sharing.md
  - Handing it over:
      - figures.md
      - report.md
  - Data:
      - Files and limits: files.md
      - Coordinates: coordinates.md
      - Data sets: datasets.md
      - Conventions: conventions.md
  - Methods:
      - declustering.md
      - variograms.md
      - kriging.md
      - validation.md
      - intrinsic.md
      - surfaces.md
      - cokriging.md
      - factors.md
      - simulation.md
      - potential.md
      - textbook.md
      - other_libraries.md
      - glossary.md
      - references.md
  - The library:
      - extending.md
      - performance.md
      - scale.md
      - api.md
      - architecture.md
