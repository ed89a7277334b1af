# Included by the Makefile; paths start at the project's top folder.
# The server listens on the loopback address only, and needs HISAT2, minimap2, Bowtie, Cufflinks, samtools and
# GLPK on PATH. Without tophat and its gtf_juncs there, as in CI, the TopHat tools and the papers'
# chain are skipped. GALAXY_IMAGE=FILE runs the jobs in that image, set up by job_conf.sample.yml.
# tests/make-test-data simulates the test data.

# Such as: -k mitie, or -m ci for the few that CI runs
GALAXY_TESTS ?=

.PHONY: lint-galaxy test-galaxy

lint-galaxy: ## Lint the tools with planemo
	installed=$$(.ci/install-galaxy) && \
		"$$installed/planemo/bin/planemo" lint --report_level warn --fail_level warn galaxy_tools

test-galaxy: $(VENV)/.compiled lint-galaxy ## Run every tool's tests and every workflow in a Galaxy from PyPI
	installed=$$(.ci/install-galaxy) && \
		"$$installed/galaxy/bin/python" -m pytest galaxy_tools/tests $(GALAXY_TESTS)
