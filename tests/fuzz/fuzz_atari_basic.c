#include "codec/atari/atari.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/programs.h"

void fuzz_make_seeds(void)
{
    programs_seeds(&atari_machine, fuzz_seed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    programs_check_laws(&atari_machine, (struct bytes){data, size});
    return 0;
}
