#include "codec/tape/draft.h"

#include "codec/tape/format.h"

void draft_begin(struct draft *draft, const struct machine *machine, bool recorded)
{
    draft->tape = malloc(sizeof *draft->tape);
    if (draft->tape)
        *draft->tape = (struct tape){.references = 1, .machine = machine, .recorded = recorded};
    else
        (void)FAIL_MEMORY(&draft->error);
}

void draft_abandon(struct draft *draft)
{
    tape_release(draft->tape);
    draft->tape = NULL;
}

/* Makes the confidence as long as the CAS, and says whether both had the memory. */
static bool settle(struct tape *tape, struct error *error)
{
    if (tape->recorded && !tape->cas.failed)
        buffer_fill(&tape->confidence, CONFIDENCE_CERTAIN, tape->cas.size - tape->confidence.size);
    return buffer_ok(&tape->cas, error) && buffer_ok(&tape->confidence, error);
}

static bool append(struct tape *tape, uint32_t id, struct bytes head, struct bytes payload,
                   struct error *error)
{
    if (tape->blocks.count == TAPE_MAX_BLOCKS)
        return FAIL(error, ENOSPC, "more than 1,000,000 blocks or chunks, which is the limit");
    if (tape->cas.size + head.size + payload.size > CAS_MAX_SIZE)
        return FAIL(error, ENOSPC, "more than 64 MiB as a CAS, which is the limit");

    struct block block = {id, (uint32_t)tape->cas.size, (uint32_t)head.size,
                          (uint32_t)payload.size};
    if (!ARRAY_PUSH(&tape->blocks, block) ||
        (tape->recorded && !ARRAY_PUSH(&tape->takes, (struct take){0})))
        return FAIL_MEMORY(error);
    tape->last_id = MAX(tape->last_id, id);
    buffer_append(&tape->cas, head);
    buffer_append(&tape->cas, payload);
    return settle(tape, error);
}

void draft_add(struct draft *draft, struct bytes head, struct bytes payload)
{
    if (draft->tape && !append(draft->tape, draft->tape->last_id + 1, head, payload, &draft->error))
        draft_abandon(draft);
}

void draft_heard(struct draft *draft, const struct take *take, struct bytes confidence)
{
    struct tape *tape = draft->tape;

    if (!tape || !tape->recorded)
        return;
    const struct block *block = &tape->blocks.items[tape->blocks.count - 1];
    tape->takes.items[tape->blocks.count - 1] = *take;
    if (confidence.size > 0 && block->size > 0)
        memcpy(tape->confidence.data + block->offset + block->head, confidence.data,
               MIN(confidence.size, block->size));
}

void draft_copy(struct draft *draft, const struct tape *from, size_t first, size_t count)
{
    for (size_t i = first; draft->tape && i < first + count; i++) {
        const struct block *block = &from->blocks.items[i];
        struct bytes head = bytes_slice(tape_frame(from, i), 0, block->head);

        if (!append(draft->tape, block->id, head, tape_payload(from, i), &draft->error))
            draft_abandon(draft);
        else if (from->recorded)
            draft_heard(draft, &from->takes.items[i],
                        bytes_from(buffer_bytes(&from->confidence), block->offset + block->head));
    }
}

void draft_align(struct draft *draft, size_t alignment)
{
    if (!draft->tape)
        return;
    buffer_fill(&draft->tape->cas, 0, (alignment - draft->tape->cas.size % alignment) % alignment);
    if (!settle(draft->tape, &draft->error))
        draft_abandon(draft);
}

struct tape *draft_finish(struct draft *draft, struct error *error)
{
    if (draft->tape && !draft->tape->machine->format->find_files(draft->tape, &draft->error))
        draft_abandon(draft);

    struct tape *tape = draft->tape;
    if (!tape)
        *error = draft->error;
    draft->tape = NULL;
    return tape;
}
