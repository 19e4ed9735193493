/* A machine's BASIC and its characters. */
#pragma once

struct dialect {
    const char *name;
};
