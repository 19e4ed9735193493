#include "codec/msx/basic/tokens.h"

#include "codec/base/array.h"
#include "codec/text/scan.h"

enum { FIRST_KEYWORD = 0x81 };

/* clang-format off */
static const char *const keywords[] = {
    /* 81 */ "END", "FOR", "NEXT", "DATA", "INPUT", "DIM", "READ", "LET",
    /* 89 */ "GOTO", "RUN", "IF", "RESTORE", "GOSUB", "RETURN", "REM", "STOP",
    /* 91 */ "PRINT", "CLEAR", "LIST", "NEW", "ON", "WAIT", "DEF", "POKE",
    /* 99 */ "CONT", "CSAVE", "CLOAD", "OUT", "LPRINT", "LLIST", "CLS", "WIDTH",
    /* A1 */ "ELSE", "TRON", "TROFF", "SWAP", "ERASE", "ERROR", "RESUME", "DELETE",
    /* A9 */ "AUTO", "RENUM", "DEFSTR", "DEFINT", "DEFSNG", "DEFDBL", "LINE", "OPEN",
    /* B1 */ "FIELD", "GET", "PUT", "CLOSE", "LOAD", "MERGE", "FILES", "LSET",
    /* B9 */ "RSET", "SAVE", "LFILES", "CIRCLE", "COLOR", "DRAW", "PAINT", "BEEP",
    /* C1 */ "PLAY", "PSET", "PRESET", "SOUND", "SCREEN", "VPOKE", "SPRITE", "VDP",
    /* C9 */ "BASE", "CALL", "TIME", "KEY", "MAX", "MOTOR", "BLOAD", "BSAVE",
    /* D1 */ "DSKO$", "SET", "NAME", "KILL", "IPL", "COPY", "CMD", "LOCATE",
    /* D9 */ "TO", "THEN", "TAB(", "STEP", "USR", "FN", "SPC(", "NOT",
    /* E1 */ "ERL", "ERR", "STRING$", "USING", "INSTR", "'", "VARPTR", "CSRLIN",
    /* E9 */ "ATTR$", "DSKI$", "OFF", "INKEY$", "POINT", ">", "=", "<",
    /* F1 */ "+", "-", "*", "/", "^", "AND", "OR", "XOR",
    /* F9 */ "EQV", "IMP", "MOD", "\\",
};

static const char *const functions[] = {
    /* 81 */ "LEFT$", "RIGHT$", "MID$", "SGN", "INT", "ABS", "SQR", "RND",
    /* 89 */ "SIN", "LOG", "EXP", "COS", "TAN", "ATN", "FRE", "INP",
    /* 91 */ "POS", "LEN", "STR$", "VAL", "ASC", "CHR$", "PEEK", "VPEEK",
    /* 99 */ "SPACE$", "OCT$", "HEX$", "LPOS", "BIN$", "CINT", "CSNG", "CDBL",
    /* A1 */ "FIX", "STICK", "STRIG", "PDL", "PAD", "DSKF", "FPOS", "CVI",
    /* A9 */ "CVS", "CVD", "EOF", "LOC", "LOF", "MKI$", "MKS$", "MKD$",
};
/* clang-format on */

const char *msx_keyword(unsigned token)
{
    size_t index = (uint8_t)token - (size_t)FIRST_KEYWORD;

    if (token >> 8 == MSX_FUNCTION)
        return index < COUNT_OF(functions) ? functions[index] : NULL;
    return index < COUNT_OF(keywords) ? keywords[index] : NULL;
}

/* The ROM's table has DEFINT before DEF, and so on: in effect the longest keyword wins. */
static void try_keywords(const char *const *names, size_t count, unsigned prefix,
                         struct reader start, struct reader *longest, unsigned *token)
{
    char first = (char)to_upper(reader_peek(&start));

    for (size_t i = 0; i < count; i++) {
        struct reader ahead = start;

        if (*names[i] == first && scan_word(&ahead, names[i]) && ahead.at > longest->at) {
            *longest = ahead;
            *token = prefix << 8 | (unsigned)(FIRST_KEYWORD + i);
        }
    }
}

unsigned msx_scan_keyword(struct reader *text)
{
    struct reader start = *text;
    unsigned token = 0;

    if (scan_word(text, "?"))
        return MSX_PRINT;
    if (scan_word(text, "GO TO"))
        return MSX_GOTO;
    try_keywords(keywords, COUNT_OF(keywords), 0, start, text, &token);
    try_keywords(functions, COUNT_OF(functions), MSX_FUNCTION, start, text, &token);
    return token;
}

size_t msx_operand_size(uint8_t token)
{
    static const uint8_t sizes[] = {
        [MSX_OCTAL] = 2, [MSX_HEX] = 2,     [MSX_POINTER] = 2, [MSX_LINE] = 2,
        [MSX_BYTE] = 1,  [MSX_INTEGER] = 2, [MSX_SINGLE] = 4,  [MSX_DOUBLE] = 8,
    };

    return token < COUNT_OF(sizes) ? sizes[token] : 0;
}
