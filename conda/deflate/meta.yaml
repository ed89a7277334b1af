# A dependency that conda-forge and Bioconda lack.
package:
  name: deflate
  version: 0.9.0

build:
  number: 0
  # pip fetches the source from the index that it is set up with.
  script: >-
    env -u PIP_NO_INDEX {{ PYTHON }} -m pip install deflate=={{ PKG_VERSION }}
    --no-binary deflate --no-deps --no-build-isolation -v

requirements:
  build:
    - "{{ compiler('c') }}"
    - "{{ stdlib('c') }}"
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
