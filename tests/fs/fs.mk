# Debian's own Python, because that is the one that its pytest package serves.
PYTEST ?= /usr/bin/python3 -B -m pytest

.PHONY: mount-test

mount-test: $(PROGRAMS)
	BUILD=$(BUILD) CORPUS=$(CORPUS) $(PYTEST) -q tests/fs tests/docs $(PYTEST_FLAGS)
