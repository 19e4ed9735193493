/* Tapes for tests: built piece by piece, or at random. */
#pragma once

#include "codec/tape/draft.h"
#include "tests/support/random.h"

/* Appends `size` bytes that differ from their neighbours, and hold no 00, 1A or MSX marker. */
void tapes_pattern(struct buffer *out, size_t size);

/* Appends a marker, at a multiple of 8, and a payload. */
void tapes_msx_block(struct buffer *cas, struct bytes payload);

/* Appends a header block; `name` has six bytes. */
void tapes_msx_header(struct buffer *cas, uint8_t type, const char *name);

/* Appends the addresses of `size` bytes of code, without the code. */
void tapes_msx_addresses(struct buffer *out, uint16_t load, size_t size);

void tapes_atari_chunk(struct buffer *cas, const char *tag, unsigned aux, struct bytes data);

/* Appends a standard record with a right checksum. Zeros fill it; a partial one gets its count. */
void tapes_atari_record(struct buffer *cas, unsigned gap_ms, uint8_t control, struct bytes data);

/* Appends a file and its spare byte; `name` has its CR, or 14 bytes. */
void tapes_mc1000_file(struct buffer *cas, struct bytes name, uint16_t start, struct bytes data);

enum { TAPES_NAME_SIZE = 16 };

/* Appends the content of a file that the machine's tapes can hold, and names it. */
void tapes_random_file(struct random *random, const struct machine *machine, size_t max_size,
                       char name[TAPES_NAME_SIZE], struct buffer *content);

/* A tape of sound files, as casfs writes them. NULL only without memory. */
struct tape *tapes_random(struct random *random, const struct machine *machine, size_t files,
                          size_t max_size);

/* Appends a CAS with the oddities and the damage of real ones. It is never refused. */
void tapes_random_odd(struct random *random, const struct machine *machine, struct buffer *cas);

/* The same blocks as if heard clearly at 44100 Hz, a second each. Finish it with draft_finish(). */
struct draft tapes_recorded(const struct tape *tape);

/* The names of the files, which point into `store`. Free the array. Aborts without memory. */
const char **tapes_names(const struct tape *tape, struct buffer *store);
