#include "codec/atari/chunk.h"

const char chunk_tags[CHUNK_UNKNOWN][CHUNK_TAG_SIZE + 1] = {
    [CHUNK_FUJI] = "FUJI", [CHUNK_BAUD] = "baud", [CHUNK_DATA] = "data", [CHUNK_FSK] = "fsk ",
    [CHUNK_PWMS] = "pwms", [CHUNK_PWMC] = "pwmc", [CHUNK_PWMD] = "pwmd", [CHUNK_PWML] = "pwml",
};

struct chunk chunk_at(const struct tape *tape, size_t block)
{
    struct bytes frame = tape_frame(tape, block);
    struct chunk chunk = {CHUNK_UNKNOWN, bytes_u16(frame, 6), tape_payload(tape, block)};

    if (tape->blocks.items[block].head == CHUNK_HEAD_SIZE)
        for (chunk.type = CHUNK_FUJI; chunk.type < CHUNK_UNKNOWN; chunk.type++)
            if (memcmp(frame.data, chunk_tags[chunk.type], CHUNK_TAG_SIZE) == 0)
                break;
    return chunk;
}

void chunk_add(struct draft *draft, struct chunk chunk)
{
    uint8_t head[CHUNK_HEAD_SIZE] = {
        [CHUNK_TAG_SIZE] = (uint8_t)chunk.data.size,
        (uint8_t)(chunk.data.size >> 8),
        (uint8_t)chunk.aux,
        (uint8_t)(chunk.aux >> 8),
    };

    memcpy(head, chunk_tags[chunk.type], CHUNK_TAG_SIZE);
    draft_add(draft, (struct bytes){head, sizeof head}, chunk.data);
}

uint8_t record_checksum(struct bytes bytes)
{
    size_t sum = 0;

    for (size_t i = 0; i < bytes.size; i++)
        sum += bytes.data[i];
    return sum ? (uint8_t)((sum - 1) % 255 + 1) : 0;
}

bool record_is_standard(struct bytes record)
{
    uint8_t control = bytes_u8(record, RECORD_CONTROL_AT);

    return record.size == RECORD_SIZE && bytes_start_with(record, BYTES("\x55\x55")) &&
           (control == RECORD_FULL || control == RECORD_PARTIAL || control == RECORD_END);
}
