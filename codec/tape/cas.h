/* Reading CAS images. */
#pragma once

#include "codec/tape/tape.h"

/* Whose CAS this is, or NULL. `named_cas` lets a format with no magic number be less strict. */
const struct machine *cas_detect(struct bytes image, bool named_cas);

/*
 * Reads all that can be read: tape_cas() of the result is `image`. Empty is a blank tape. Refuses
 * an image that passes a limit, or that holds nothing at all of this machine's.
 */
struct tape *cas_read(const struct machine *machine, struct bytes image, struct error *error);

/* Whether a tape is blank, or holds anything at all of its machine's. */
bool cas_is_readable(const struct tape *tape);

/* Whether reading a tape's CAS would give the same blocks again. */
bool cas_keeps_blocks(const struct tape *tape);
