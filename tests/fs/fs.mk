# Debian's own Python, because that is the one that its pytest package serves.
PYTEST ?= /usr/bin/python3 -B -m pytest

.PHONY: mount-test

# It stands in front of the sanitizers' runtime, so it is built without them.
$(BUILD)/faults.so: tests/fs/faults.c
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(PREPROCESS) $(WARNINGS) $(if $(WERROR),-Werror) -O1 -fPIC -shared -o $@ $<

mount-test: $(PROGRAMS) $(BUILD)/faults.so
	BUILD=$(BUILD) CORPUS=$(CORPUS) $(PYTEST) -q tests/fs tests/docs $(PYTEST_FLAGS)
