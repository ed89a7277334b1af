# Included by the Makefile; paths start at the project's top folder.
# Such as: -k mitie, or -m ci
GALAXY_TESTS ?=

.PHONY: lint-galaxy test-galaxy

lint-galaxy: ## Lint the tools with planemo
	installed=$$(.ci/install-galaxy) && \
		"$$installed/planemo/bin/planemo" lint --report_level warn --fail_level warn galaxy_tools

test-galaxy: setup lint-galaxy ## Run every tool's tests and every workflow in a Galaxy from PyPI
	installed=$$(.ci/install-galaxy) && \
		"$$installed/galaxy/bin/python" -m pytest galaxy_tools/tests $(GALAXY_TESTS)
