FUZZ_SECONDS ?= 300
# libFuzzer picks a seed of its own for 0.
FUZZ_SEED ?= 0
FUZZERS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_BUILD := build/fuzz

.PHONY: fuzz fuzzers
fuzz: $(addprefix fuzz-,$(FUZZERS))

fuzzers:
	@$(MAKE) --no-print-directory CC=clang BUILD=$(FUZZ_BUILD) CFLAGS='-O2 -g' \
		SANITIZE=fuzzer-no-link,address,undefined \
		$(addprefix $(FUZZ_BUILD)/tests/fuzz/fuzz_,$(FUZZERS))

$(BUILD)/tests/fuzz/fuzz_%: $(BUILD)/tests/fuzz/fuzz_%.o $(BUILD)/tests/fuzz/seeds.o \
		$(BUILD)/libsupport.a $(CODEC)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(call package,--libs cmocka) $(CODEC_LIBS)

# Inputs found so far stay in the corpus folder; a finding is left beside it.
fuzz-%: fuzzers
	@mkdir -p $(FUZZ_BUILD)/corpus/$*
	@FUZZ_SEEDS=$(FUZZ_BUILD)/corpus/$* $(FUZZ_BUILD)/tests/fuzz/fuzz_$* $(FUZZ_BUILD)/corpus/$* \
		-max_total_time=$(FUZZ_SECONDS) -seed=$(FUZZ_SEED) -timeout=60 \
		-artifact_prefix=$(FUZZ_BUILD)/$*- \
		>$(FUZZ_BUILD)/$*.log 2>&1 || { tail -n 60 $(FUZZ_BUILD)/$*.log; exit 1; }
	@echo "fuzz $*: $$(tail -n 1 $(FUZZ_BUILD)/$*.log)"
