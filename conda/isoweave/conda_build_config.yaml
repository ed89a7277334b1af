python:
  - "3.12"
# An old C library, so that the packages run on the older systems of clusters.
c_stdlib:
  - sysroot
c_stdlib_version:
  - "2.17"
