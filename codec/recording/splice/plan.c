#include "codec/recording/splice/plan.h"

#include "codec/recording/splice/edges.h"
#include "codec/recording/splice/rendition.h"

enum {
    PARTING_MS = 1000, /* The silence that parts new sound from its neighbours. */
    GIVE_MS = 100,     /* What a leader may lose, or a silence gain, for a splice to fit, */
    TIMED_GIVE_MS = 4, /* and the same where gaps are timed. */
    LEAST_GAP_MS = 250,
};

/* What lies between two parts that stay: wanted parts, in place of old ones. Either may be none. */
struct seam {
    size_t first, end;
    size_t old_first, old_end;
    struct span room; /* The frames of the old recording that the wanted parts take over. */
    size_t old_next;  /* The first old part behind the room. */
};

struct planner {
    struct plan *plan;
    struct audio *audio;
    const struct sound *sound;
    const struct survey *survey;
    bool timed;
    int64_t at;     /* How much of the old recording is dealt with, */
    size_t settled; /* and how many of the wanted parts. */
    struct buffer *notes;
    struct error *error;
};

static int64_t frames_of(const struct planner *planner, unsigned ms)
{
    return frames_in(ms, planner->survey->rate);
}

static bool add(struct planner *planner, struct stretch stretch)
{
    if (stretch.length <= 0 && stretch.first == stretch.end)
        return true;
    planner->plan->frames += stretch.length;
    return ARRAY_PUSH(&planner->plan->tape, stretch) || FAIL_MEMORY(planner->error);
}

static bool add_silence(struct planner *planner, int64_t length)
{
    return add(planner, (struct stretch){SOURCE_SILENCE, .length = length});
}

/* The other channels go on up to `frame`, and then wait for the tape. */
static bool carry_others(struct planner *planner, int64_t frame, int64_t waiting)
{
    struct stretch own = {SOURCE_OLD, planner->at, .length = frame - planner->at};
    struct stretch pause = {SOURCE_SILENCE, .length = waiting};
    struct stretches *others = &planner->plan->others;

    planner->at = frame;
    return !planner->plan->channels.others ||
           (ARRAY_PUSH(others, own) && ARRAY_PUSH(others, pause)) || FAIL_MEMORY(planner->error);
}

/* Keeps the recording up to `frame`, where the wanted parts up to `end` are as they were. */
static bool keep(struct planner *planner, int64_t frame, size_t end)
{
    struct stretch kept = {SOURCE_OLD, planner->at, frame - planner->at, planner->settled,
                           .end = end};

    planner->settled = end;
    return add(planner, kept) && carry_others(planner, frame, 0);
}

/* The end of the last stray that lies in `span`, or else its start. */
static int64_t behind_strays(const struct survey *survey, struct span span)
{
    size_t low = 0, high = survey->strays.count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (survey->strays.items[middle].start < span.end)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 ? MIN(MAX(survey->strays.items[low - 1].end, span.start), span.end) : span.start;
}

/* What lies between an old part and the one before it. Either may be past the list's end. */
static struct span gap_before(const struct parts *old, size_t index)
{
    return (struct span){index > 0 ? old->items[index - 1].take.end : 0,
                         index < old->count ? old->items[index].take.lead
                                            : old->tape->survey.frames};
}

/* Whether only the gap of one file, or nothing, is between an old part and the one before. */
static bool is_joined(const struct planner *planner, size_t index)
{
    struct span gap = gap_before(&planner->plan->old, index);

    return parts_continue(&planner->plan->old, index) ||
           (index > 0 && index < planner->plan->old.count &&
            gap.end - gap.start <= frames_of(planner, TIMED_GIVE_MS));
}

/* Takes the next old parts that are joined. Sound between two files is not theirs, and stays. */
static bool take_room(struct planner *planner, struct seam *seam)
{
    const struct parts *old = &planner->plan->old;
    size_t first = seam->old_next++;
    struct span gap = gap_before(old, first);

    while (seam->old_next < seam->old_end && is_joined(planner, seam->old_next))
        seam->old_next++;
    if (!edges_find(planner->audio, old, first, seam->old_next, &seam->room, planner->error))
        return false;

    /* What is left of a block that couldn't be read goes with the blocks behind it. */
    if (parts_continue(old, first) && behind_strays(planner->survey, gap) > gap.start)
        seam->room.start = gap.start;
    seam->room.start = MAX(seam->room.start, planner->at);
    return true;
}

/* Many programs save by removing a file and making it again. */
static bool returns_to_its_place(const struct planner *planner, const struct seam *seam,
                                 struct span gap)
{
    const struct parts *wanted = &planner->plan->wanted;
    const struct part *part = &wanted->items[seam->first];
    struct span vacated = planner->survey->vacated;

    return part->was == NOT_FOUND &&
           wanted->tape->blocks.items[part->block].id <= planner->plan->old.tape->last_id &&
           vacated.end > 0 && vacated.start >= gap.start && vacated.end <= gap.end;
}

/* Finds the place for parts that replace none. */
static bool make_room(struct planner *planner, struct seam *seam)
{
    const struct parts *old = &planner->plan->old;
    size_t next = seam->old_first;
    struct span gap = gap_before(old, next), near = gap;
    bool continues = parts_continue(&planner->plan->wanted, seam->first);
    int64_t place = gap.end;

    if (returns_to_its_place(planner, seam, gap)) {
        seam->room = planner->survey->vacated;
        return true;
    }
    if (next > 0 && (continues || next < old->count)) {
        if (!planner->timed &&
            !edges_find(planner->audio, old, next - 1, next, &near, planner->error))
            return false;
        gap.start = planner->timed ? gap.start : near.end;
        place = continues ? gap.start : behind_strays(planner->survey, gap);
    } else if (next < old->count) {
        if (!edges_find(planner->audio, old, next, next + 1, &near, planner->error))
            return false;
        place = near.start;
    }
    seam->room = (struct span){place, place};
    return true;
}

/* How much of an old part's timed gap lies before its leader, as silence or other sound. */
static int64_t loose_gap(const struct planner *planner, size_t index)
{
    const struct part *part = &planner->plan->old.items[index];
    double speed = part->take.speed > 0 ? part->take.speed : 1;
    int64_t gap = (int64_t)((double)frames_of(planner, part->outline.gap_ms) / speed);
    int64_t loose = gap - (part->take.start - part->take.lead);

    return loose > frames_of(planner, TIMED_GIVE_MS) ? loose : 0;
}

static bool replaces(const struct seam *seam)
{
    return seam->old_first < seam->old_end;
}

/* How much of its start a rendition leaves out, since the recording has that gap already. */
static int64_t gap_that_stays(const struct planner *planner, const struct seam *seam,
                              const struct rendition *rendition)
{
    const struct part *part = &planner->plan->wanted.items[seam->first];
    struct span gap = gap_before(&planner->plan->old, seam->old_first);
    int64_t before = seam->room.start - gap.start;

    if (!planner->timed && replaces(seam) && before > 0)
        return rendition->silence;
    if (!planner->timed)
        return seam->room.end > seam->room.start || planner->survey->vacated.end == seam->room.end
                   ? MIN(rendition->silence, before)
                   : 0;

    int64_t spare = frames_of(planner, part->outline.gap_ms) - frames_of(planner, LEAST_GAP_MS);
    return replaces(seam) ? MAX(MIN(loose_gap(planner, seam->old_first), spare), 0) : 0;
}

/* How long the old recording goes on behind the seam's room, before its next part or its end. */
static int64_t gap_behind(const struct planner *planner, const struct seam *seam)
{
    return gap_before(&planner->plan->old, seam->old_next).end - seam->room.end;
}

/* Whether a part's gap of tone follows at once, so that nothing must close the new sound. */
static bool runs_on(const struct planner *planner, const struct seam *seam)
{
    return planner->timed && seam->old_next < planner->plan->old.count &&
           gap_behind(planner, seam) <= frames_of(planner, TIMED_GIVE_MS);
}

static bool add_rendered(struct planner *planner, const struct seam *seam, size_t first, size_t end)
{
    size_t was = planner->plan->wanted.items[first].was;
    size_t near = was != NOT_FOUND ? was : seam->old_first - (!replaces(seam) && seam->old_first);
    struct rendition rendition;

    if (!rendition_make(planner->plan, first, end, near, planner->sound, &rendition,
                        planner->error))
        return false;
    if (first == seam->first) {
        rendition.stretch.from = gap_that_stays(planner, seam, &rendition);
        rendition.stretch.length -= rendition.stretch.from;
    }
    if (end == seam->end && !runs_on(planner, seam))
        rendition.stretch.length += rendition.closing;
    return add(planner, rendition.stretch);
}

static bool add_moved(struct planner *planner, size_t first, size_t end)
{
    size_t was = planner->plan->wanted.items[first].was;
    struct span span;

    return edges_find(planner->audio, &planner->plan->old, was, was + end - first, &span,
                      planner->error) &&
           add_silence(planner,
                       planner->timed ? loose_gap(planner, was) : frames_of(planner, PARTING_MS)) &&
           add(planner,
               (struct stretch){SOURCE_OLD, span.start, span.end - span.start, first, .end = end});
}

/* Whether a wanted part belongs in one stretch with the one before it. */
static bool goes_along(const struct planner *planner, size_t index)
{
    const struct part *part = &planner->plan->wanted.items[index], *before = part - 1;

    if (part->fate != before->fate)
        return false;
    if (part->fate == FATE_RENDERED)
        return part->outline.square == before->outline.square;
    return part->was == before->was + 1 && is_joined(planner, part->was);
}

static bool add_parts(struct planner *planner, const struct seam *seam)
{
    const struct plan *plan = planner->plan;

    for (size_t first = seam->first, end; first < seam->end; first = end) {
        for (end = first + 1; end < seam->end && goes_along(planner, end);)
            end++;
        if (!(plan->wanted.items[first].fate == FATE_RENDERED
                  ? add_rendered(planner, seam, first, end)
                  : add_moved(planner, first, end)))
            return false;
    }
    if (seam->first == seam->end || seam->room.end > seam->room.start || runs_on(planner, seam))
        return true;
    return add_silence(planner, frames_of(planner, PARTING_MS) - gap_behind(planner, seam));
}

/* Silence inside a file would lengthen a timed gap, so the rest of the file has to close up. */
static void take_in_rest_of_file(struct plan *plan, struct seam *seam)
{
    while (parts_continue(&plan->wanted, seam->end)) {
        struct part *part = &plan->wanted.items[seam->end++];

        if (part->fate == FATE_STAYS)
            part->fate = FATE_MOVED;
    }
}

/* Makes the stretches from `mark` on, which hold `length` frames, as long as the room if it can. */
static bool fit(struct planner *planner, const struct seam *seam, size_t mark, int64_t length)
{
    struct plan *plan = planner->plan;
    int64_t give = frames_of(planner, planner->timed ? TIMED_GIVE_MS : GIVE_MS);
    int64_t over = length - (seam->room.end - seam->room.start);
    struct stretch *head = mark < plan->tape.count ? &plan->tape.items[mark] : NULL;
    struct stretch *tail = head ? &plan->tape.items[plan->tape.count - 1] : NULL;

    if (over > 0 && over <= give && head && head->source == SOURCE_SCORE && head->length > give) {
        head->from += over;
        head->length -= over;
    } else if (over < 0 && (plan->channels.others || -over <= give)) {
        if (!tail || tail->source != SOURCE_SCORE)
            return add_silence(planner, -over) && carry_others(planner, seam->room.end, 0);
        tail->length -= over;
    } else {
        return carry_others(planner, seam->room.end, MAX(over, 0));
    }
    plan->frames -= over;
    return carry_others(planner, seam->room.end, 0);
}

/* Empties the room, and each further one of the seam. */
static bool vacate(struct planner *planner, struct seam *seam)
{
    struct plan *plan = planner->plan;

    while (seam->old_next < seam->old_end) {
        if (!take_room(planner, seam) || !keep(planner, seam->room.start, planner->settled))
            return false;
        plan->vacated.start = plan->frames;
        if (!fit(planner, seam, plan->tape.count, 0))
            return false;
        plan->vacated.end = plan->frames;
    }
    return true;
}

/* The seam that starts at a wanted part and an old one. */
static struct seam seam_from(const struct plan *plan, size_t first, size_t old_first)
{
    size_t end = first;

    while (end < plan->wanted.count && plan->wanted.items[end].fate != FATE_STAYS)
        end++;
    return (struct seam){
        .first = first,
        .end = end,
        .old_first = old_first,
        .old_end = end < plan->wanted.count ? plan->wanted.items[end].was : plan->old.count,
        .old_next = old_first,
    };
}

/* Says by how many frames the wanted parts would fall short of their room, and adds nothing. */
static bool try_on(struct planner *planner, struct seam seam, int64_t *slack)
{
    struct plan *plan = planner->plan;
    size_t mark = plan->tape.count;
    int64_t start = plan->frames;

    if (!take_room(planner, &seam) || !add_parts(planner, &seam))
        return false;
    *slack = seam.room.end - seam.room.start - (plan->frames - start);
    plan->tape.count = mark;
    plan->frames = start;
    return true;
}

static bool mend(struct planner *planner, struct seam *seam)
{
    struct plan *plan = planner->plan;
    int64_t slack = 0;

    if (planner->timed && plan->channels.others && replaces(seam) &&
        !try_on(planner, *seam, &slack))
        return false;
    if (slack > frames_of(planner, TIMED_GIVE_MS)) {
        take_in_rest_of_file(plan, seam);
        *seam = seam_from(plan, seam->first, seam->old_first);
        if (seam->first < seam->end && seam->end < plan->wanted.count)
            buffer_printf(planner->notes,
                          "the gap before block %zu grows, so that the other "
                          "channels stay in step\n",
                          plan->wanted.items[seam->end].block + 1);
    }
    if (seam->first == seam->end)
        return !replaces(seam) ||
               (keep(planner, gap_before(&plan->old, seam->old_first).start, seam->first) &&
                vacate(planner, seam));
    if (!(replaces(seam) ? take_room(planner, seam) : make_room(planner, seam)) ||
        !keep(planner, seam->room.start, seam->first))
        return false;

    size_t mark = plan->tape.count;
    int64_t start = plan->frames;
    planner->settled = seam->end;
    return add_parts(planner, seam) && fit(planner, seam, mark, plan->frames - start) &&
           vacate(planner, seam);
}

bool plan_lay_out(struct plan *plan, struct audio *audio, const struct sound *sound,
                  struct buffer *notes, struct error *error)
{
    const struct tape *stored = plan->old.tape;
    struct planner planner = {
        .plan = plan,
        .audio = audio,
        .sound = sound,
        .survey = &stored->survey,
        .timed = stored->machine->modulator->timed,
        .notes = notes,
        .error = error,
    };

    for (size_t first = 0, old_first = 0; first <= plan->wanted.count;) {
        struct seam seam = seam_from(plan, first, old_first);

        if (!mend(&planner, &seam))
            return false;
        first = seam.end + 1;
        old_first = seam.old_end + 1;
    }
    if (!keep(&planner, stored->survey.frames, plan->wanted.count))
        return false;
    return plan->frames <= (int64_t)RECORDING_MAX_HOURS * 3600 * stored->survey.rate ||
           FAIL(error, ENOSPC, "the recording would last more than %d hours, which is the limit",
                RECORDING_MAX_HOURS);
}

struct score *plan_score(const struct plan *plan, const struct stretch *stretch,
                         struct error *error)
{
    struct excerpt excerpt = parts_excerpt(&plan->wanted, stretch->first, stretch->end);

    return score_excerpt(plan->wanted.tape, &excerpt, &stretch->sound, error);
}

void plan_free(struct plan *plan)
{
    parts_free(&plan->old);
    parts_free(&plan->wanted);
    ARRAY_FREE(&plan->tape);
    ARRAY_FREE(&plan->others);
}
