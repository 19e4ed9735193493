/* Atari BASIC's syntax, which decides which token each operator gets. */
#pragma once

#include "codec/atari/basic/tokens.h"

/*
 * A pattern is a row of these and of operand tokens, closed by 0. The first of its alternatives
 * that matches is taken, and an empty one always matches.
 */
enum symbol {
    OR = OP_FIRST_VARIABLE,
    THROUGH, /* Between two operand tokens: any from the one to the other. */

    NUMBER,
    QUOTED,
    SCALAR_NAME,
    ARRAY_NAME,
    STRING_NAME,
    TEXT, /* The rest of the line. */

    FIRST_RULE,
    EXPRESSION = FIRST_RULE,
    UNARY,
    BINARY,
    OPERAND,
    OPERATION,
    FUNCTION,
    ARGUMENTS,
    NUMBER_VARIABLE,
    SECOND_INDEX,
    STRING,
    STRING_VARIABLE,
    SUBSTRING,
    EXPRESSIONS,
    CHANNEL,
    SEPARATOR,
    PRINT_ITEM,
    PRINT_ITEMS,
    PRINT_REST,
    INPUT_ITEM,
    INPUT_ITEMS,
    DIM_ITEM,
    DIM_ITEMS,
    DIM_REST,
    LINE_RANGE,
    JUMP,
    STEP,
};

const uint8_t *atari_rule(enum symbol rule);

/* What follows the name of a statement up to ST_ERROR, less the colon or the line's end. */
const uint8_t *atari_syntax(uint8_t statement);
