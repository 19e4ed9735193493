/* Writes a fuzzer's seeds into the folder that FUZZ_SEEDS names, before libFuzzer reads it. */
#include <limits.h>

#include "tests/fuzz/fuzz.h"

void fuzz_seed(struct bytes input)
{
    static unsigned count;
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/seed-%u", getenv("FUZZ_SEEDS"), count++);
    FILE *file = fopen(path, "wb");
    REQUIRE(file);
    REQUIRE(input.size == 0 || fwrite(input.data, input.size, 1, file) == 1);
    REQUIRE(fclose(file) == 0);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    if (getenv("FUZZ_SEEDS"))
        fuzz_make_seeds();
    return 0;
}
