#include "codec/text/listing.h"

#include "codec/text/dialect.h"

bool listing_show(const struct machine *machine, enum text_kind kind, struct bytes content,
                  struct buffer *out, bool *editable, struct error *error)
{
    (void)kind;
    (void)content;
    *editable = false;
    buffer_printf(out, "*** %s text can't be listed\n", machine->title);
    return buffer_ok(out, error);
}

bool listing_store(const struct machine *machine, enum text_kind kind, struct bytes old,
                   struct bytes text, struct buffer *out, struct buffer *notes, struct error *error)
{
    (void)kind;
    (void)old;
    (void)text;
    (void)out;
    (void)notes;
    return FAIL(error, EBADMSG, "%s text can't be stored", machine->title);
}

bool listing_recognise(const struct machine *machine, struct bytes content)
{
    (void)machine;
    (void)content;
    return false;
}
