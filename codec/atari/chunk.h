/* The chunks of an A8CAS image, and the records in them. */
#pragma once

#include "codec/tape/draft.h"

enum chunk_type {
    CHUNK_FUJI,
    CHUNK_BAUD,
    CHUNK_DATA,
    CHUNK_FSK,
    CHUNK_PWMS,
    CHUNK_PWMC,
    CHUNK_PWMD,
    CHUNK_PWML,
    CHUNK_UNKNOWN, /* Also the end of an image that is too short for a header. */
};

enum {
    CHUNK_TAG_SIZE = 4,
    CHUNK_HEAD_SIZE = 8,
    CHUNK_MAX_SIZE = 0xffff,
    ATARI_BAUD = 600,

    /* The aux of a pwms chunk. */
    PWMS_FALLING_FIRST = 1,
    PWMS_RISING_FIRST = 2,
    PWMS_MSB_FIRST = 4,

    /* A standard record: 55 55, a control byte, the data, a checksum. */
    RECORD_SIZE = 132,
    RECORD_SYNC = 0x55,
    RECORD_CONTROL_AT = 2,
    RECORD_DATA_AT = 3,
    RECORD_DATA_SIZE = 128,
    RECORD_PARTIAL = 0xfa,
    RECORD_FULL = 0xfc,
    RECORD_END = 0xfe,
};

struct chunk {
    enum chunk_type type;
    uint16_t aux;
    struct bytes data;
};

extern const char chunk_tags[CHUNK_UNKNOWN][CHUNK_TAG_SIZE + 1];

struct chunk chunk_at(const struct tape *tape, size_t block);

/* The type must be known, and the data no longer than CHUNK_MAX_SIZE. */
void chunk_add(struct draft *draft, struct chunk chunk);

/* The sum with end-around carry. */
uint8_t record_checksum(struct bytes bytes);

/* By its shape: the checksum may be wrong. */
bool record_is_standard(struct bytes record);
