# Builds the last commit of the checkout that it lies in: `make conda`.
package:
  name: isoweave
  version: "{{ load_file_regex(load_file='../../src/isoweave/__init__.py', regex_pattern='__version__ = .([0-9a-z.]+)', from_recipe_dir=True).group(1) }}"

source:
  git_url: ../..

build:
  number: 0
  skip: true  # [win or py < 311]
  script: "{{ PYTHON }} -m pip install . --no-deps --no-build-isolation -vv"
  run_exports:
    - "{{ pin_subpackage('isoweave', max_pin='x.x') }}"

requirements:
  build:
    - "{{ compiler('c') }}"
    - "{{ stdlib('c') }}"
  host:
    - python
    - pip
    - cython >=3.2
    - setuptools >=77
  run:
    - python
    - biopython >=1.80
    - deflate >=0.7
    - dnaio >=1.2
    - highspy >=1.8
    - jinja2 >=3.1
    - numpy >=2.0
    - openpyxl >=3.1
    - pandas >=2.2
    - pulp >=3.3.1,<4
    - pybigwig >=0.3.22
    - pysam >=0.24
    - scipy >=1.13
    - tqdm >=4.66
    - xopen >=2.0
    # The solvers that the Galaxy tools offer beside HiGHS.
    - coincbc
    - glpk

test:
  commands:
    - isoweave_simulate.py --genes 8 --fragments 2000 --outdir reads
    - weave.py reads/sample1.bam --genome reads/genome.fa --outdir weave
    - grep -q exon weave/transcripts.gtf
    - test -s weave/report.html
    - trip.py reads/sample1.bam --solver glpk --outdir trip

about:
  summary: Reconstruct and quantify transcripts from RNA-Seq
  license: MIT
  license_file: LICENSE
