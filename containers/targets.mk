# Included by the Makefile; paths start at the project's top folder.
APPTAINER ?= $(if $(shell command -v apptainer),apptainer,singularity)
# Such as: --build-arg BOOTSTRAP=localimage --build-arg BASE=debian12.sif
IMAGE_FLAGS ?=

.PHONY: image tophat-image test-hpc

image: ## Build containers/isoweave.sif
	$(APPTAINER) build --force --fakeroot $(IMAGE_FLAGS) containers/isoweave.sif containers/isoweave.def

tophat-image: ## Build containers/tophat.sif
	$(APPTAINER) build --force --fakeroot $(IMAGE_FLAGS) containers/tophat.sif containers/tophat.def

test-hpc: setup ## Test the image and Slurm; needs root on a Debian 12 machine kept for tests
	.ci/install-tools --hpc
	CI=true $(BIN)/python -m pytest $(PYTEST_OPTIONS) containers/tests/test_hpc.py
