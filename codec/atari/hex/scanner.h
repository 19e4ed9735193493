/* A HEX text, a chunk at a time. */
#pragma once

#include "codec/text/encoding.h"

struct hex_scanner {
    enum encoding encoding;
    struct reader text;      /* With no BOM. UTF-16 has become UTF-8; other text is as it came. */
    struct bytes header;     /* Up to the end of the A8CAS-HEX line. Empty if there is none. */
    struct buffer frame;     /* The last chunk that was read. */
    struct buffer converted; /* Holds `text`, if that had to be converted. */
    size_t line_number;      /* Of the last line that was read. */
};

/* The text that belongs to one chunk. */
struct hex_entry {
    struct bytes before;  /* Blank lines and comments. */
    struct bytes lines;   /* With their ends. Empty once there are no more chunks. */
    struct bytes comment; /* On its line, from the ;. */
    size_t line_number;
};

/* A text with no chunks needs no header. Close the scanner even if this fails. */
bool hex_open(struct hex_scanner *scanner, struct bytes text, bool needs_header,
              struct error *error);

bool hex_next(struct hex_scanner *scanner, struct hex_entry *entry, struct error *error);

void hex_close(struct hex_scanner *scanner);

/* See struct notation. */
bool hex_recognise(struct bytes start);
