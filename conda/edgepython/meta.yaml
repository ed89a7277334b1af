# For comparisons. conda-forge and Bioconda lack it.
package:
  name: edgepython
  version: 0.5.0

build:
  number: 0
  noarch: python
  # pip fetches it from the index that it is set up with.
  script: >-
    env -u PIP_NO_INDEX {{ PYTHON }} -m pip install edgepython=={{ PKG_VERSION }} --no-deps -v

requirements:
  host:
    - python >=3.11
    - pip
  run:
    - python >=3.11
    - matplotlib-base
    - numba >=0.60
    - numpy
    - pandas
    - scipy
    - statsmodels

test:
  imports:
    - edgepython

about:
  home: https://pypi.org/project/edgepython/
  license: GPL-3.0-or-later
  summary: A port of edgeR to Python
