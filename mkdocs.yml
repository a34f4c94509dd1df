site_name: dualdask
theme: readthedocs
strict: true
use_directory_urls: false # so that the pages also open from a folder
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions: [mkdocs-click]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            filters: ["!^_"]
nav:
  - Which command?: index.md
  - Tutorials: [tutorials/genes.md, tutorials/tissue.md, tutorials/brains.md, tutorials/dump.md, recipes.md]
  - Questions: [communities.md, modules.md, dual-dc.md, dcs.md, alignment.md, odes.md, bff.md, densest.md]
  - Data in: [input.md, similarity.md, prepared.md]
  - Answers out: [answers.md, meaning.md, profiles.md, sharing.md]
  - Large runs: [jobs.md, dask.md, clusters.md, sizing.md]
  - Reference: [commands.md, python.md]
  - Background: [speed.md, experiments.md, architecture.md]
