/* Remembers what the simulated units hold, and compares every good value with it. */
#include <string.h>

#include "tests/support/storm_state.h"

static bool read_truth(const struct storm *storm, const struct witness *witness, uint64_t *raw)
{
    uint64_t wire = 0;
    return witness->unit &&
           storm->protocol->truth(storm->bus, witness->unit, &witness->spec, &wire) &&
           spec_unpack(&witness->spec, wire, raw);
}

void storm_add_witness(struct storm *storm, const struct point *point)
{
    storm->witnesses = array_grow(storm->witnesses, storm->witness_count, sizeof *storm->witnesses);
    struct witness *witness = &storm->witnesses[storm->witness_count++];
    witness->address = point->device->address;
    witness->profile = point->device->profile;
    witness->spec = *point->spec;
    witness->hidden = point->hidden;
    witness->quality = point->quality;
    witness->held[0].until = storm->bus->clock->now;
    for (size_t i = 0; i < storm->bus->unit_count; i++)
        if (storm->bus->units[i]->address == witness->address)
            witness->unit = storm->bus->units[i];
    witness->judged = point->quality == QUALITY_GOOD && !point->value.text && !point->value.table &&
                      read_truth(storm, witness, &witness->held[0].raw);
}

/* Values mostly come in the order of the list, so the search goes on where it last ended. */
struct witness *storm_witness(struct storm *storm, int address, const char *name)
{
    for (size_t i = 0; i < storm->witness_count; i++) {
        const size_t at = (storm->last_witness + i) % storm->witness_count;
        struct witness *witness = &storm->witnesses[at];
        if (witness->address == address && strcmp(witness->spec.name, name) == 0) {
            storm->last_witness = at;
            return witness;
        }
    }
    return NULL;
}

uint64_t witness_now(const struct witness *witness)
{
    return witness->held[witness->newest].raw;
}

void storm_take_truth(struct storm *storm, const struct sim_unit *unit)
{
    for (size_t i = 0; i < storm->witness_count; i++) {
        struct witness *witness = &storm->witnesses[i];
        uint64_t raw = 0;
        if (!witness->judged || (unit && witness->unit != unit) ||
            !read_truth(storm, witness, &raw))
            continue;
        if (raw != witness_now(witness)) {
            witness->newest = (witness->newest + 1) % HELD_VALUES;
            witness->held[witness->newest].raw = raw;
            storm_check_side_effect(storm, witness);
        }
        witness->held[witness->newest].until = storm->bus->clock->now;
    }
}

bool witness_held(const struct witness *witness, uint64_t mask, uint64_t raw, usec since)
{
    for (size_t back = 0; back < HELD_VALUES; back++) {
        const size_t at = (witness->newest + HELD_VALUES - back) % HELD_VALUES;
        if (witness->held[at].until < MAX(since, 1))
            break;
        if ((witness->held[at].raw & mask) == raw)
            return true;
    }
    return false;
}

/* A frame that passed unnoticed spoils its own values, or all of a device that it misnames. */
static bool is_excused(const struct storm *storm, const struct device *device)
{
    bool is_misnamed = true;
    for (size_t i = 0; i < storm->witness_count; i++)
        if (storm->witnesses[i].address == device->address)
            is_misnamed = storm->witnesses[i].profile != device->profile;
    return storm->frames_since_deceit < MAX(storm->protocol->frames_a_value, 1) ||
           (is_misnamed && storm->deceived_at >= storm->began_at);
}

void storm_check_value(void *context, struct point *point)
{
    struct storm *storm = context;
    if (point->quality != QUALITY_GOOD || storm->witness_count == 0)
        return;
    const struct witness *witness = storm_witness(storm, point->device->address, point->spec->name);
    if (witness && !witness->judged)
        return;
    storm->report.values++;
    if (witness && witness_held(witness, UINT64_MAX, point->value.raw, storm_oldest_reply(storm)))
        return;
    if (is_excused(storm, point->device))
        storm->report.wrong_values++;
    else if (storm->suspects++ == 0)
        fail(&storm->suspicion, "%s of %d is shown as %lld, but is %lld", point->spec->name,
             point->device->address, (long long)point->value.raw,
             witness ? (long long)witness_now(witness) : -1);
}

/* A driver may set values before the bus reports their frame, so this waits for the turn's end. */
void storm_judge_suspects(struct storm *storm)
{
    if (storm->deceived_at == link_now(storm->rig->link))
        storm->report.wrong_values += storm->suspects;
    else if (storm->suspects > 0)
        storm_fail(storm, "%s", storm->suspicion.text);
    storm->suspects = 0;
}
