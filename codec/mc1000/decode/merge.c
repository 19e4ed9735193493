#include "codec/mc1000/decode/merge.h"

/* Moves `*at` on to the token of `passage` that is the same byte at the same time, if any is. */
static bool find_twin(const struct passage *passage, const struct token *token, size_t *at)
{
    const struct token *tokens = passage->tokens.items;
    int64_t slack = (token->span.end - token->span.start) / token->cells * 2 / 3;

    while (*at < passage->tokens.count && tokens[*at].span.start < token->span.start - slack)
        ++*at;
    return *at < passage->tokens.count && tokens[*at].span.start <= token->span.start + slack &&
           token_is_sure(&tokens[*at]) && tokens[*at].value == token->value;
}

/* The tokens from `first` up to `end`. */
struct stretch {
    const struct token *tokens;
    size_t first, end;
};

static int least_confidence(struct stretch stretch)
{
    int least = stretch.first < stretch.end ? CONFIDENCE_CERTAIN : CONFIDENCE_LOST;

    for (size_t i = stretch.first; i < stretch.end; i++)
        least = MIN(least, stretch.tokens[i].confidence);
    return least;
}

static bool agree(struct stretch a, struct stretch b)
{
    for (; a.first < a.end && b.first < b.end; a.first++, b.first++)
        if (a.tokens[a.first].value != b.tokens[b.first].value)
            return false;
    return true;
}

/* The one whose weakest token is stronger wins. If both are sure and differ, neither is. */
static bool append_better(struct passage *merged, struct stretch own, struct stretch other)
{
    int ours = least_confidence(own), theirs = least_confidence(other);
    bool is_longer = other.end - other.first > own.end - own.first;
    bool clash = MIN(ours, theirs) >= CONFIDENCE_SURE && !agree(own, other);
    struct stretch better = theirs > ours || (theirs == ours && is_longer) ? other : own;

    for (size_t i = better.first; i < better.end; i++) {
        struct token token = better.tokens[i];

        token.confidence = clash ? TOKEN_UNSURE : token.confidence;
        if (!ARRAY_PUSH(&merged->tokens, token))
            return false;
    }
    return true;
}

/* The two are compared in the stretches between bytes that both are sure of. */
bool mc1000_merge(struct passage *passage, const struct passage *other)
{
    struct passage merged = {.has_pilot = true, .reached = passage->reached};
    struct stretch own = {.tokens = passage->tokens.items},
                   theirs = {.tokens = other->tokens.items};
    bool ok = true;

    for (; ok && own.end < passage->tokens.count; own.end++) {
        const struct token *token = &own.tokens[own.end];

        if (token_is_sure(token) && find_twin(other, token, &theirs.end)) {
            ok = append_better(&merged, own, theirs) && ARRAY_PUSH(&merged.tokens, *token);
            own.first = own.end + 1;
            theirs.first = ++theirs.end;
        }
    }
    theirs.end = other->tokens.count;
    ok = ok && append_better(&merged, own, theirs);
    ARRAY_FREE(&passage->tokens);
    *passage = merged;
    return ok;
}
