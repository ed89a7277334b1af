# The one dependency that conda-forge and Bioconda may lack.
package:
  name: deflate
  version: 0.7.0

source:
  git_url: https://github.com/dcwatson/deflate
  git_rev: 0.7.0

build:
  number: 0
  script: "{{ PYTHON }} -m pip install . --no-deps --no-build-isolation -vv"

requirements:
  build:
    - "{{ compiler('c') }}"
    - cmake >=3.26
    - ninja
  host:
    - python
    - pip
    - scikit-build-core >=0.9
  run:
    - python

test:
  imports:
    - deflate

about:
  home: https://github.com/dcwatson/deflate
  license: MIT
  summary: Python wrapper for libdeflate
