/* Atari BASIC's tokens, and those that Turbo-BASIC XL adds. */
#pragma once

#include <stdint.h>

/* The first token of a statement. */
enum atari_statement {
    ST_REM = 0x00,
    ST_DATA = 0x01,
    ST_IF = 0x07,
    ST_IMPLIED_LET = 0x36,
    ST_ERROR = 0x37, /* A line that the machine refused, kept as text. */
    ST_FIRST_TURBO = 0x38,
    ST_TURBO_RULE = 0x54,
};

/* The tokens after it. One character has several, by what it does there. */
enum atari_operand {
    OP_TURBO_VARIABLE = 0x00, /* Before the token of a variable after the 128th. */
    OP_TURBO_HEX = 0x0d,
    OP_NUMBER = 0x0e,
    OP_STRING = 0x0f,
    OP_COMMA = 0x12,
    OP_COLON = 0x14,
    OP_SEMICOLON,
    OP_END_OF_LINE,
    OP_GOTO,
    OP_GOSUB,
    OP_TO,
    OP_STEP,
    OP_THEN,
    OP_CHANNEL,
    OP_FIRST_BINARY = 0x1d,
    OP_LAST_BINARY = 0x27,
    OP_NOT,
    OP_OR,
    OP_AND,
    OP_OPEN,
    OP_CLOSE,
    OP_ASSIGN_NUMBER,
    OP_ASSIGN_STRING,
    OP_FIRST_STRING_COMPARISON = 0x2f,
    OP_LAST_STRING_COMPARISON = 0x34,
    OP_UNARY_PLUS,
    OP_UNARY_MINUS,
    OP_OPEN_SUBSTRING,
    OP_OPEN_ARRAY,
    OP_OPEN_DIM_ARRAY,
    OP_OPEN_FUNCTION,
    OP_OPEN_DIM_STRING,
    OP_INNER_COMMA,
    OP_STR,
    OP_CHR,
    OP_USR,
    OP_FIRST_OF_STRING = 0x40,
    OP_LAST_OF_STRING = 0x43,
    OP_FIRST_OF_NUMBER = 0x44,
    OP_LAST_OF_NUMBER = 0x54,
    OP_FIRST_TURBO = 0x55,
    OP_FIRST_VARIABLE = 0x80,
};

/* Each gives NULL if the token is none. */
const char *atari_statement_name(uint8_t token);

/* As LIST shows it, with spaces around the operators that are words. */
const char *atari_operand_name(uint8_t token);
