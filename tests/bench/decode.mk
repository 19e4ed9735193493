.PHONY: decoder
decoder: $(BUILD)/tests/bench/decode

$(BUILD)/tests/bench/decode: %: %.o $(CODEC)
	@$(LINK) -o $@ $^ $(CODEC_LIBS)
