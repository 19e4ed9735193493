/* A tokenised program, taken apart into lines. */
#pragma once

#include "codec/base/array.h"
#include "codec/base/buffer.h"

enum { VARIABLE_NAME_MAX = 127, VARIABLE_VALUE_SIZE = 8 };

#define PROBLEM_CUT_SHORT   "damaged: it ends before its last line does"
#define PROBLEM_BROKEN_LINE "damaged: a line is broken"

struct program_line {
    uint16_t number;
    struct bytes body; /* Its tokens, less all that depends on where the line lies. */
};

struct variable {
    char name[VARIABLE_NAME_MAX + 1];
    uint8_t value[VARIABLE_VALUE_SIZE];
};

/* Zeroed, it is a new program. It borrows from the content that it was unpacked from. */
struct program {
    ARRAY(struct program_line) lines;
    ARRAY(struct variable) variables; /* Where the dialect stores a table of them. */
    struct bytes tail;                /* What follows the last line, such as machine code. */
    uint16_t address;                 /* Where it lay in memory, or 0 if that is unknown. */
    struct buffer copy;               /* Holds the bodies if unpacking had to alter them. */
    const char *problem;              /* Why it can't be edited: ends "This program is ...". */
};

/* The first problem found is the one that is told. */
static inline void program_flag(struct program *program, const char *problem)
{
    if (!program->problem)
        program->problem = problem;
}

static inline void program_free(struct program *program)
{
    ARRAY_FREE(&program->lines);
    ARRAY_FREE(&program->variables);
    buffer_free(&program->copy);
    *program = (struct program){0};
}
