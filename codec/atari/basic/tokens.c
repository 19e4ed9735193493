#include "codec/atari/basic/tokens.h"

#include "codec/base/array.h"

enum { FIRST_OPERAND = 0x10 };

/* clang-format off */
static const char *const statements[] = {
    /* 00 */ "REM", "DATA", "INPUT", "COLOR", "LIST", "ENTER", "LET", "IF",
    /* 08 */ "FOR", "NEXT", "GOTO", "GO TO", "GOSUB", "TRAP", "BYE", "CONT",
    /* 10 */ "COM", "CLOSE", "CLR", "DEG", "DIM", "END", "NEW", "OPEN",
    /* 18 */ "LOAD", "SAVE", "STATUS", "NOTE", "POINT", "XIO", "ON", "POKE",
    /* 20 */ "PRINT", "RAD", "READ", "RESTORE", "RETURN", "RUN", "STOP", "POP",
    /* 28 */ "?", "GET", "PUT", "GRAPHICS", "PLOT", "POSITION", "DOS", "DRAWTO",
    /* 30 */ "SETCOLOR", "LOCATE", "SOUND", "LPRINT", "CSAVE", "CLOAD", "", "ERROR-  ",
    /* 38 */ "DPOKE", "MOVE", "-MOVE", "*F", "REPEAT", "UNTIL", "WHILE", "WEND",
    /* 40 */ "ELSE", "ENDIF", "BPUT", "BGET", "FILLTO", "DO", "LOOP", "EXIT",
    /* 48 */ "DIR", "LOCK", "UNLOCK", "RENAME", "DELETE", "PAUSE", "TIME$=", "PROC",
    /* 50 */ "EXEC", "ENDPROC", "FCOLOR", "*L", "--", "RENUM", "DEL", "DUMP",
    /* 58 */ "TRACE", "TEXT", "BLOAD", "BRUN", "GO#", "#", "*B", "PAINT",
    /* 60 */ "CLS", "DSOUND", "CIRCLE", "%PUT", "%GET",
};

static const char *const operands[] = {
    /* 10 */ NULL, NULL, ",", "$", ":", ";", "", " GOTO ",
    /* 18 */ " GOSUB ", " TO ", " STEP ", " THEN ", "#", "<=", "<>", ">=",
    /* 20 */ "<", ">", "=", "^", "*", "+", "-", "/",
    /* 28 */ " NOT ", " OR ", " AND ", "(", ")", "=", "=", "<=",
    /* 30 */ "<>", ">=", "<", ">", "=", "+", "-", "(",
    /* 38 */ "(", "(", "(", "(", ",", "STR$", "CHR$", "USR",
    /* 40 */ "ASC", "VAL", "LEN", "ADR", "ATN", "COS", "PEEK", "SIN",
    /* 48 */ "RND", "FRE", "EXP", "LOG", "CLOG", "SQR", "SGN", "ABS",
    /* 50 */ "INT", "PADDLE", "STICK", "PTRIG", "STRIG", "DPEEK", "&", "!",
    /* 58 */ "INSTR", "INKEY$", " EXOR ", "HEX$", "DEC", " DIV ", "FRAC", "TIME$",
    /* 60 */ "TIME", " MOD ", " EXEC ", "RND", "RAND", "TRUNC", "%0", "%1",
    /* 68 */ "%2", "%3", " GO# ", "UINSTR", "ERR", "ERL",
};
/* clang-format on */

const char *atari_statement_name(uint8_t token)
{
    return token < COUNT_OF(statements) ? statements[token] : NULL;
}

const char *atari_operand_name(uint8_t token)
{
    size_t index = token - (size_t)FIRST_OPERAND;

    return index < COUNT_OF(operands) ? operands[index] : NULL;
}
