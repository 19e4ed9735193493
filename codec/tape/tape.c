#include "codec/tape/tape.h"

struct tape *tape_keep(struct tape *tape)
{
    tape->references++;
    return tape;
}

void tape_release(struct tape *tape)
{
    if (!tape || --tape->references > 0)
        return;
    buffer_free(&tape->cas);
    ARRAY_FREE(&tape->blocks);
    ARRAY_FREE(&tape->files);
    buffer_free(&tape->contents);
    buffer_free(&tape->confidence);
    ARRAY_FREE(&tape->takes);
    ARRAY_FREE(&tape->survey.strays);
    buffer_free(&tape->survey.levels);
    free(tape);
}
