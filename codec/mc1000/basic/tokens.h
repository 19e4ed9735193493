/* MC-1000 BASIC's tokens. */
#pragma once

#include "codec/base/bytes.h"

enum mc1000_token {
    MC1000_DATA = 0x83,
    MC1000_GOTO = 0x89,
    MC1000_REM = 0x8f,
    MC1000_LOAD = 0xaa,
    MC1000_SAVE = 0xab,
};

/* NULL if the token is none. */
const char *mc1000_keyword(uint8_t token);

/* Takes the first keyword in the ROM's order and gives its token, or takes nothing and gives 0. */
uint8_t mc1000_scan_keyword(struct reader *text);

/* Whether the rest of the line after the token is text. */
bool mc1000_starts_remark(uint8_t token);
