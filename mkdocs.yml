site_name: isoweave
site_description: Reconstruct and quantify transcripts from RNA-Seq
site_dir: build/site
use_directory_urls: false  # so that the site opens from a folder, without a server
strict: true

theme:
  name: readthedocs
  highlightjs: false  # it would come from another host
extra_css: [site.css]

hooks:
  - docs/hooks/repository_pages.py
  - docs/hooks/option_tables.py
exclude_docs: /hooks/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Overview: index.md
  - Manual:
      - install.md
      - tutorial.md
      - coming_from.md
      - usage.md
      - results.md
      - report.md
      - compare.md
      - Junctions and outliers: outliers.md
      - Long reads: long_reads.md
      - transcripts.md
      - glossary.md
  - Methods:
      - weave.md
      - isoem.md
      - published.md
      - vtem.md
      - drut.md
      - trip.md
      - mlip.md
      - isoinfer.md
      - mitie.md
      - benchmarks.md
  - Clusters and servers:
      - pipeline.md
      - containers.md
      - galaxy.md
      - packing.md
  - Reference:
      - options.md
      - outputs.md
      - alignments.md
      - annotations.md
      - protocol.md
      - limits.md
      - isoem_model.md
      - graph.md
      - simulation.md
      - evaluation.md
      - python.md
  - Project:
      - repository/CHANGELOG.md
      - repository/CONTRIBUTING.md
      - repository/benchmarks/README.md
