/* What every fuzzer defines, and what it can call. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "codec/base/bytes.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Defined by each fuzzer: generates its first inputs and hands each to fuzz_seed(). */
void fuzz_make_seeds(void);
void fuzz_seed(struct bytes input);

#define REQUIRE(condition)                                                                         \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition), abort()))
