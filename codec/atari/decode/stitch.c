#include "codec/atari/decode/stitch.h"

#include <math.h>

#include "codec/atari/chunk.h"
#include "codec/atari/decode/ledger.h"

enum {
    MISCOUNT_MAX = 4, /* In bytes: how far wow in a hole can put the count out. */
    FRAGMENT_MIN = 8, /* A shorter one that belongs to nothing is no record. */
    SUSPECT_BYTES = 3,
    TRAIN_MAX = 150,
    DEBRIS_MIN = 7,  /* Fewer pulses may be a deck that is starting. */
    NEIGHBOURS = 16, /* How many pieces to look through, to each side. */
};

#define SYNC BYTES("\x55\x55")

#define TOUCH_SECONDS 0.002
#define HOLE_SECONDS  2.0 /* The longest in a record of unknown size. */

struct stitching {
    struct transcript *pieces;
    struct ledger ledger;
    double rate;

    struct heard record; /* The one in the making. */
    struct buffer bytes, confidence;
    size_t last_hole; /* Where it ends in `bytes`, or 0. */
    bool broken;      /* It has a hole, or its end was not heard. */

    struct span train; /* The last fsk pieces in a row. */
    size_t train_pulses;
};

static const struct heard *piece_at(const struct stitching *s, size_t index)
{
    return &s->pieces->blocks.items[index];
}

static double seconds(const struct stitching *s, int64_t from, int64_t to)
{
    return (double)(to - from) / s->rate;
}

static bool begins_standard(struct bytes bytes)
{
    uint8_t whole[RECORD_SIZE] = {RECORD_SYNC, RECORD_SYNC, RECORD_FULL};

    memcpy(whole, bytes.data, MIN(bytes.size, RECORD_DATA_AT));
    return record_is_standard((struct bytes){whole, RECORD_SIZE});
}

static bool is_whole(struct bytes bytes)
{
    return record_is_standard(bytes) && record_sums_up(bytes);
}

static void insert_lost(struct stitching *s, size_t at, size_t count)
{
    struct buffer *buffers[] = {&s->bytes, &s->confidence};

    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        size_t moved = buffers[i]->size - at;

        if (count == 0 || !buffer_extend(buffers[i], count))
            continue;
        memmove(buffers[i]->data + at + count, buffers[i]->data + at, moved);
        memset(buffers[i]->data + at, CONFIDENCE_LOST, count);
    }
}

static void remove_bytes(struct stitching *s, size_t at, size_t count)
{
    struct buffer *buffers[] = {&s->bytes, &s->confidence};

    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        buffers[i]->size -= count;
        memmove(buffers[i]->data + at, buffers[i]->data + at + count, buffers[i]->size - at);
    }
}

static bool failed(const struct stitching *s)
{
    return s->bytes.failed || s->confidence.failed;
}

/* The next piece of bytes, if no gap comes before it; or else the count of pieces. */
static size_t next_in_record(const struct stitching *s, size_t index)
{
    size_t count = s->pieces->blocks.count;

    for (size_t i = index + 1; i < MIN(count, index + NEIGHBOURS); i++) {
        const struct heard *piece = piece_at(s, i);

        if (piece->kind == PIECE_RECORD)
            return i;
        if (piece->kind > PIECE_FSK ||
            seconds(s, piece->take.start, piece->take.end) > REST_SECONDS)
            break;
    }
    return count;
}

/* Two sync bytes and then another are a record's start, even with no mark before them. */
static bool is_headless(const struct stitching *s)
{
    struct bytes bytes = buffer_bytes(&s->bytes);

    return s->record.measures[FSK_HEADLESS] &&
           !(bytes_start_with(bytes, SYNC) && bytes_u8(bytes, 2) != RECORD_SYNC);
}

/* Whether a piece carries on the record after `lost` bytes. */
static bool carries_on(const struct stitching *s, size_t index, double lost)
{
    const struct heard *piece = piece_at(s, index);
    double size = (double)(s->bytes.size + piece->size) + lost;

    if (!same_baud(&s->record, piece) || size >= CHUNK_MAX_SIZE ||
        is_whole(transcript_bytes(s->pieces, index)))
        return false;
    if (!s->record.take.cut && s->last_hole == 0 && !is_headless(s) &&
        !piece->measures[FSK_HEADLESS])
        return false;
    if (size < RECORD_SIZE + MISCOUNT_MAX)
        return true;
    if (is_whole(buffer_bytes(&s->bytes)) ||
        (s->ledger.unfinished && s->bytes.size <= RECORD_SIZE &&
         lost * byte_frames(piece, s->rate) > (double)ledger_gap(&s->ledger)))
        return false;
    return seconds(s, s->record.take.end, piece->take.start) < HOLE_SECONDS;
}

static void append(struct stitching *s, size_t index)
{
    buffer_append(&s->bytes, transcript_bytes(s->pieces, index));
    buffer_append(&s->confidence, transcript_confidence(s->pieces, index));
    s->record.take.end = piece_at(s, index)->take.end;
    s->record.take.cut = piece_at(s, index)->take.cut;
}

/* Joins the pieces of a record, counting the bytes between by the clock. Returns the last. */
static size_t gather(struct stitching *s, size_t index)
{
    double carry = 0;

    s->record = *piece_at(s, index);
    s->bytes.size = s->confidence.size = s->last_hole = 0;
    append(s, index);
    for (size_t next; (next = next_in_record(s, index)) < s->pieces->blocks.count; index = next) {
        const struct heard *piece = piece_at(s, next);
        double each = (byte_frames(&s->record, s->rate) + byte_frames(piece, s->rate)) / 2;
        double lost = (double)(piece->take.start - s->record.take.end) / each + carry;

        if (!carries_on(s, next, lost) || failed(s))
            break;

        size_t count = (size_t)MAX(lround(lost), 0);
        carry = lost - (double)count;
        /* Bytes may have been read out of step for a while before the clock broke. */
        size_t suspect = count > 1 && s->last_hole == 0 && !is_headless(s) ? 0 : SUSPECT_BYTES;
        for (size_t i = s->bytes.size - MIN(suspect, s->bytes.size); i < s->bytes.size; i++)
            s->confidence.data[i] = MIN(s->confidence.data[i], CONFIDENCE_LOST + 1);
        insert_lost(s, s->bytes.size, count);
        s->last_hole = s->bytes.size;
        append(s, next);
    }
    return index;
}

/* Whether the records on either side say that this one must be standard. */
static bool among_standard(const struct stitching *s, size_t last)
{
    if (s->ledger.unfinished && same_baud(&s->ledger.last, &s->record) &&
        seconds(s, s->ledger.last.take.end, s->record.take.start) < FILE_SECONDS)
        return true;
    for (size_t i = last + 1; i < MIN(s->pieces->blocks.count, last + NEIGHBOURS); i++) {
        const struct heard *piece = piece_at(s, i);

        if (piece->kind == PIECE_RECORD)
            return same_baud(piece, &s->record) &&
                   seconds(s, s->record.take.end, piece->take.start) < FILE_SECONDS &&
                   record_is_standard(transcript_bytes(s->pieces, i));
    }
    return false;
}

static bool is_echo(const struct stitching *s, size_t first, size_t last, const struct take *take)
{
    for (size_t i = first - MIN(first, NEIGHBOURS);
         i < MIN(s->pieces->blocks.count, last + NEIGHBOURS); i++) {
        const struct take *other = &piece_at(s, i)->take;

        if (take->level < ECHO_LEVEL * other->level &&
            seconds(s, other->end, take->end) < ECHO_SECONDS &&
            seconds(s, take->start, other->start) < ECHO_SECONDS)
            return true;
    }
    return false;
}

/* Gives a record that has lost its start the head of a standard one. */
static void restore_head(struct stitching *s)
{
    static const uint8_t head[] = {RECORD_SYNC, RECORD_SYNC, RECORD_FULL};
    size_t missing = RECORD_SIZE - s->bytes.size;
    double each = byte_frames(&s->record, s->rate);

    if (s->record.take.cut && s->ledger.unfinished) {
        long late = lround(
            (double)(s->record.take.start - s->ledger.last.take.end - ledger_gap(&s->ledger)) /
            each);
        missing = MIN((size_t)MAX(late, 0), missing);
    }
    insert_lost(s, 0, missing);
    s->record.take.start =
        MAX(s->record.take.start - llround((double)missing * each), s->ledger.last.take.end);
    if (failed(s) || begins_standard(buffer_bytes(&s->bytes)))
        return;
    for (size_t i = 0; i < COUNT_OF(head) && !begins_standard(buffer_bytes(&s->bytes)); i++) {
        s->bytes.data[i] = head[i];
        s->confidence.data[i] = CONFIDENCE_LOST;
    }
}

/* A standard record's size is known, which beats the clock. */
static void restore_size(struct stitching *s, bool last_on_tape)
{
    size_t size = s->bytes.size;

    if (s->last_hole > 0 && size > RECORD_SIZE) {
        size_t extra = size - RECORD_SIZE;
        remove_bytes(s, s->last_hole - MIN(extra, s->last_hole), extra);
    } else if (s->last_hole > 0 && !s->record.take.cut && size + MISCOUNT_MAX > RECORD_SIZE) {
        insert_lost(s, s->last_hole, RECORD_SIZE - size);
    } else if (size < RECORD_SIZE && !last_on_tape) {
        insert_lost(s, size, RECORD_SIZE - size);
        s->record.take.end +=
            llround((double)(RECORD_SIZE - size) * byte_frames(&s->record, s->rate));
    }
    s->record.take.cut = s->bytes.size < RECORD_SIZE;
}

static bool has_doubt(const struct stitching *s)
{
    for (size_t i = 0; i < s->confidence.size; i++)
        if (s->confidence.data[i] < CONFIDENCE_SURE)
            return true;
    return false;
}

/* Whether a piece is pulses that run into the piece before and on to mark or a record. */
static bool is_bridge(const struct stitching *s, size_t index)
{
    const struct transcript *pieces = s->pieces;

    for (size_t i = index; i > 0 && i < MIN(pieces->blocks.count, index + NEIGHBOURS); i++) {
        const struct heard *piece = piece_at(s, i);
        bool pulses = piece->kind == PIECE_FSK;

        if (seconds(s, piece_at(s, i - 1)->take.end, piece->take.start) >
                (i == index ? TOUCH_SECONDS : REST_SECONDS / 2) ||
            (i == index && !pulses))
            return false;
        if (!pulses && (piece->kind != PIECE_TONE ||
                        seconds(s, piece->take.start, piece->take.end) > REST_SECONDS))
            return piece->kind != PIECE_RECORD ||
                   bytes_start_with(transcript_bytes(pieces, i), SYNC);
    }
    return false;
}

/* A record may run straight into pulses. On a worn tape they are more likely its own bytes. */
static bool ends_in_pulses(const struct stitching *s, size_t last)
{
    return is_bridge(s, last + 1) &&
           (s->record.measures[PIECE_EXACT] || record_sums_up(buffer_bytes(&s->bytes)));
}

/* Whether it comes after the signal has ended, and says nothing new or nothing for sure. */
static bool echoes_the_last(const struct stitching *s, size_t last)
{
    const struct transcript *whole = s->ledger.whole;
    bool repeats = has_doubt(s) || s->bytes.size < FRAGMENT_MIN;

    for (size_t i = whole->blocks.count - MIN(whole->blocks.count, NEIGHBOURS);
         i < whole->blocks.count; i++)
        repeats |= bytes_equal(transcript_bytes(whole, i), buffer_bytes(&s->bytes));
    for (size_t i = last + 1; i < MIN(s->pieces->blocks.count, last + NEIGHBOURS); i++)
        if (ECHO_LEVEL * piece_at(s, i)->take.level > s->record.take.level &&
            seconds(s, piece_at(s, i - 1)->take.end, piece_at(s, i)->take.start) < REST_SECONDS)
            return false;
    return repeats && !s->ledger.unfinished;
}

/* Makes good what can be. False if it is no record at all. */
static bool repair(struct stitching *s, size_t first, size_t last)
{
    bool headless = is_headless(s), fits = s->bytes.size < RECORD_SIZE + MISCOUNT_MAX;

    s->record.take.cut &= !ends_in_pulses(s, last);

    s->broken = s->record.take.cut || s->last_hole > 0;
    if ((headless || s->record.take.cut || echoes_the_last(s, last)) &&
        is_echo(s, first, last, &s->record.take))
        return false;
    if (fits && (headless || (has_doubt(s) && s->bytes.size == RECORD_SIZE)) &&
        among_standard(s, last)) {
        if (s->bytes.size > RECORD_SIZE)
            restore_size(s, false);
        s->bytes.size = s->confidence.size = MIN(s->bytes.size, RECORD_SIZE);
        restore_head(s);
        s->last_hole = 0;
    } else if (headless && s->bytes.size < FRAGMENT_MIN) {
        transcript_stray(s->pieces, (struct span){s->record.take.start, s->record.take.end});
        return false;
    } else if (headless) {
        s->confidence.data[0] = MIN(s->confidence.data[0], CONFIDENCE_LOST + 1);
    }
    if (s->broken && fits && begins_standard(buffer_bytes(&s->bytes)))
        restore_size(s, last + 1 == s->pieces->blocks.count);
    return true;
}

/* Pulses that follow no mark and end no whole record are what is left of some bytes. */
static bool is_debris(const struct stitching *s, size_t index)
{
    const struct transcript *whole = s->ledger.whole;
    const struct heard *piece = piece_at(s, index), *before;

    if (!piece->measures[FSK_HEADLESS])
        return false;
    if (whole->blocks.count == 0)
        return true;
    before = &whole->blocks.items[whole->blocks.count - 1];
    return before->take.cut || before->kind == PIECE_TONE || s->broken ||
           seconds(s, before->take.end, piece->take.start) > REST_SECONDS;
}

static void drop_debris(struct stitching *s, size_t index)
{
    const struct heard *piece = piece_at(s, index);

    if (piece->size >= DEBRIS_MIN * sizeof(uint16_t) && !is_echo(s, index, index, &piece->take) &&
        piece->take.start > s->ledger.last.take.end)
        transcript_stray(s->pieces, (struct span){piece->take.start, piece->take.end});
}

/* On a real tape, a long train of pulses may be a record that could not be read. */
static void watch_pulses(struct stitching *s, const struct heard *piece)
{
    if (piece->kind != PIECE_FSK || piece->measures[PIECE_EXACT])
        return;
    if (seconds(s, s->train.end, piece->take.start) > REST_SECONDS) {
        s->train.start = piece->take.start;
        s->train_pulses = 0;
    }
    s->train.end = piece->take.end;
    s->train_pulses += piece->size / sizeof(uint16_t);
    if (s->train_pulses > TRAIN_MAX)
        transcript_stray(s->pieces, s->train);
}

/* Bytes or leftovers that come soon, and with no pilot, are the rest of a turbo block. */
static void add_turbo_block(struct stitching *s, size_t index)
{
    struct heard block = *piece_at(s, index);
    const struct heard *next = index + 1 < s->pieces->blocks.count ? piece_at(s, index + 1) : NULL;

    if (next && !block.measures[PWM_SUMMED]) {
        double apart = seconds(s, block.take.end, next->take.start);
        bool more =
            next->kind == PIECE_PWMD || (next->kind == PIECE_PWML && !block.measures[PIECE_EXACT]);

        block.take.cut |=
            more && apart < HOLE_SECONDS && (apart > 0 || !block.measures[PIECE_EXACT]);
    }
    transcript_add(s->ledger.whole, &block, transcript_bytes(s->pieces, index),
                   transcript_confidence(s->pieces, index));
}

void stitch_records(struct transcript *pieces, double rate, struct transcript *whole)
{
    struct stitching s = {pieces, {whole, pieces, .rate = rate}, .rate = rate};

    for (size_t i = 0; i < pieces->blocks.count && !failed(&s); i++) {
        const struct heard *piece = piece_at(&s, i);
        size_t first = i;

        if (piece->kind == PIECE_RECORD) {
            i = gather(&s, first);
            if (!failed(&s) && repair(&s, first, i))
                ledger_add(&s.ledger, &s.record, buffer_bytes(&s.bytes),
                           buffer_bytes(&s.confidence));
        } else if (piece->kind == PIECE_PWMD) {
            add_turbo_block(&s, i);
        } else if (piece->kind == PIECE_FSK && is_debris(&s, i)) {
            drop_debris(&s, i);
        } else if (piece->kind != PIECE_FSK || !is_echo(&s, i, i, &piece->take)) {
            transcript_add(whole, piece, transcript_bytes(pieces, i),
                           transcript_confidence(pieces, i));
            watch_pulses(&s, piece);
        }
    }
    ledger_close(&s.ledger);
    if (failed(&s))
        transcript_fail(whole);
    buffer_free(&s.bytes);
    buffer_free(&s.confidence);
}
