# `make docs` builds this into build/site. The site must work from a folder, with no network.
site_name: Fadeout
site_description: How an epidemic ends
site_dir: build/site
hooks: [scripts/manual/hooks.py]
watch: [README.md, src]

nav:
  - Home: index.md  # README.md
  - Questions:
      - page.md
      - forecast.md
      - nowcast.md
      - chains.md
      - tracing.md
      - Extinction: extinction.md
      - Endemic fade-out: persistence.md
      - Lifting control: lift.md
      - Origin: origin.md
      - partition.md
      - fit.md
      - uncertain.md
      - simulate.md
  - Data and models:
      - input-files.md
      - models.md
      - metapopulation.md
  - Ways to work:
      - reports.md
      - r.md
      - cluster.md
  - Methods:
      - methods/forecast.md
      - methods/renewal.md
      - methods/branching.md
      - methods/one-step.md
      - methods/master-equation.md
      - methods/endemic.md
      - methods/fit.md
      - methods/chains.md
      - methods/simulation-engines.md
  - Evidence:
      - validation.md
      - papers.md
      - performance.md
  - glossary.md
  - reference.md
  - Python API: [Overview: api.md]  # the hooks add a page for each public name
  - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  custom_dir: scripts/manual/theme
  font: false
  palette: { primary: blue grey }
  features: [content.code.copy, navigation.footer, search.highlight]
extra_css: [manual.css]
extra:
  generator: false
  polyfills: [iframe-worker.js]  # by this name, the offline plugin does not fetch its own

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Anchors keep their accents, as they do in the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search:
      separator: '[\s\-.,:()\[\]=]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 1
            inherited_members: true
            line_length: 80
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
