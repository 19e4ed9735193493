SUPPORT := $(BUILD)/libsupport.a
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(shell find tests -name 'test_*.c' | sort))
C_FILES = $(shell find codec fs tests mount-helpers -name '*.[ch]' 2>/dev/null | sort)

.PHONY: unit-test tidy format

$(SUPPORT): $(call objects,$(wildcard tests/support/*.c))

$(UNIT_TESTS): %: %.o $(SUPPORT) $(CODEC)
	@$(LINK) -o $@ $^ $(call package,--libs cmocka) $(CODEC_LIBS)

unit-test: $(UNIT_TESTS)
	@status=0; for test in $^; do $$test || status=1; done; exit $$status

format:
	clang-format -i $(C_FILES)

tidy:
	@printf '%s\n' $(filter %.c,$(C_FILES)) | \
		xargs -P "$$(nproc)" -I {} clang-tidy --quiet {} -- $(PREPROCESS)
