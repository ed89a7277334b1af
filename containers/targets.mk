# Included by the Makefile; paths start at the project's top folder.
APPTAINER ?= $(if $(shell command -v apptainer),apptainer,singularity)
# Such as: --build-arg BOOTSTRAP=localimage --build-arg BASE=debian12.sif
IMAGE_FLAGS ?=
DOCKER ?= docker
VERSION = $(shell sed -n 's/^__version__ = "\(.*\)"/\1/p' src/isoweave/__init__.py)

.PHONY: image tophat-image docker-image image-pins test-hpc

image: ## Build containers/isoweave.sif
	$(APPTAINER) build --force --fakeroot $(IMAGE_FLAGS) containers/isoweave.sif containers/isoweave.def

tophat-image: ## Build containers/tophat.sif
	$(APPTAINER) build --force --fakeroot $(IMAGE_FLAGS) containers/tophat.sif containers/tophat.def

docker-image: ## Build the same image for Docker
	$(DOCKER) build --tag isoweave:$(VERSION) $(IMAGE_FLAGS) .

image-pins: ## Bring containers/requirements.txt into step with pyproject.toml; needs uv
	uv pip compile --quiet --python-version 3.11 --python-platform linux --no-annotate \
		--custom-compile-command 'make image-pins' --extra compare $(PIN_FLAGS) \
		pyproject.toml containers/requirements.in --output-file containers/requirements.txt

test-hpc: setup ## Test the images and Slurm; needs root on a Debian 12 machine kept for tests
	.ci/install-tools --hpc
	CI=true $(BIN)/python -m pytest $(PYTEST_OPTIONS) containers/tests/test_dockerfile.py \
		containers/tests/test_hpc.py
