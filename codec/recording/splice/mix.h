/* Carrying out a plan. */
#pragma once

#include "codec/recording/splice/plan.h"
#include "codec/recording/splice/reel.h"

/* Writes the whole new file. */
bool mix_write(const struct plan *plan, struct reel *reel, struct error *error);
