# The image of containers/isoweave.def, for Docker. .dockerignore lists the files that go in.
ARG BASE=debian:12-slim
FROM $BASE

COPY . /opt/source
RUN /opt/source/containers/install && rm -rf /opt/source

ENV PATH=/opt/isoweave/bin:$PATH LC_ALL=C.UTF-8 PYTHONNOUSERSITE=1 NUMBA_CACHE_DIR=/opt/isoweave/numba
RUN /opt/isoweave/self-test
