/* What a simulated MaxComm unit answers, and what its settings do. */
#include "protocols/maxcomm/simulator.h"

#include <string.h>

enum { DAY = 24 * 3600, STATE_DARK = 20002, STATE_STARTING = 20003, STATE_FEEDING = 20008 };
enum { YEARS_IN_SERVICE = 4, EL_DEPTH = 12 };

static const char follows_sun[] = "PAC, PDC, PRL, PD01, PD02, IDC, ID01, ID02, IL1, IL2, IL3, RAD, "
                                  "I1P, I2P";
static const char wavers[] = "UDC, UD01, UD02, UL1, UL2, UL3, UM1, UGD";
static const char settable[] = "KDY, KMT, KYR, KT0, KHR, PIN, I1D, I1S, I1T, I1Y, I2D, I2S, I2T, "
                               "I2Y, RDY, RT0, RYR";

static struct maxcomm_field *slot_of(const struct sim_unit *unit, const char *key)
{
    struct maxcomm_sim *sim = unit->state;
    for (size_t i = 0; i < sim->slot_count; i++)
        if (strcmp(sim->slots[i].key, key) == 0)
            return &sim->slots[i];
    return NULL;
}

static uint32_t held(const struct sim_unit *unit, const char *key)
{
    const struct maxcomm_field *slot = slot_of(unit, key);
    uint32_t numbers[MAXCOMM_MAX_NUMBERS];
    return slot && maxcomm_numbers(slot, numbers) > 0 ? numbers[0] : 0;
}

static void hold(struct sim_unit *unit, const char *key, uint32_t number)
{
    struct maxcomm_field *slot = slot_of(unit, key);
    if (slot)
        format_into(slot->value, sizeof slot->value, "%lX", (unsigned long)number);
}

bool maxcomm_sim_is_dark(const struct sim_bus *bus, const struct sim_unit *unit)
{
    const struct maxcomm_sim *sim = unit->state;
    const int64_t age = (bus->clock->now - sim->started_at) / SECOND;
    return age >= sim_trait(unit, "dusk", NEVER) && age < sim_trait(unit, "dawn", NEVER);
}

static uint32_t reading(const struct sim_bus *bus, const struct sim_unit *unit, const char *key)
{
    const unsigned phase = (unsigned)unit->address;
    double factor = 1;
    if (word_index(follows_sun, key) >= 0)
        factor = maxcomm_sim_is_dark(bus, unit) ? 0 : 1 + 0.3 * sim_drift(bus, 70 * SECOND, 0);
    else if (word_index(wavers, key) >= 0)
        factor += 0.01 * sim_drift(bus, 25 * SECOND, phase + (uint8_t)key[strlen(key) - 1]);
    else if (word_index("TNF, TNP", key) >= 0)
        factor += 0.0006 * sim_drift(bus, 15 * SECOND, 1);
    else if (strcmp(key, "TKK") == 0)
        factor += 0.06 * sim_drift(bus, 5 * MINUTE, phase);
    return (uint32_t)(held(unit, key) * factor);
}

void maxcomm_sim_count_energy(struct sim_bus *bus, struct sim_unit *unit)
{
    static const char *const whole_counters[] = { "KMT", "KYR", "KT0" };
    struct maxcomm_sim *sim = unit->state;
    const double hours = (double)(bus->clock->now - sim->counted_at) / (double)(60 * MINUTE);
    sim->counted_at = bus->clock->now;
    sim->uncounted_energy += bus->frozen ? 0 : reading(bus, unit, "PAC") / 200.0 * hours;
    while (sim->uncounted_energy >= 1) {
        sim->uncounted_energy -= 1;
        hold(unit, "KDY", held(unit, "KDY") + 1);
        sim->tenths_counted++;
        for (size_t i = 0; i < COUNT_OF(whole_counters) && sim->tenths_counted % 10 == 0; i++)
            hold(unit, whole_counters[i], held(unit, whole_counters[i]) + 1);
    }
}

static int64_t clock_count(const struct sim_bus *bus, const struct sim_unit *unit)
{
    const struct maxcomm_sim *sim = unit->state;
    const struct maxcomm_time local = maxcomm_local_time(bus->clock->wall);
    return maxcomm_time_count(&local) + sim->clock_offset;
}

static void add_clock(struct text *value, const struct sim_unit *unit, const char *key,
                      const struct maxcomm_time *now)
{
    const unsigned parts[] = {
        sim_trait(unit, "long-year", 0) ? now->year : now->year % 100,
        now->month,
        now->day,
        now->seconds / 3600,
        now->seconds / 60 % 60,
    };
    if (strcmp(key, "SDAT") == 0)
        text_addf(value, "%X,%X", (unsigned)maxcomm_pack_date(now), (unsigned)now->seconds);
    else if (strcmp(key, "DATE") == 0)
        text_addf(value, "%X,%X,%X", (unsigned)now->year, parts[1], parts[2]);
    else if (strcmp(key, "TIME") == 0)
        text_addf(value, "%X,%X,%X", parts[3], parts[4], (unsigned)now->seconds % 60);
    else
        text_addf(value, "%X", parts[MAX(word_index("DYR, DMT, DDY, THR, TMI", key), 0)]);
}

/* The current period follows its counter; earlier ones vary by their date, the same each time. */
static void add_history(struct text *value, const struct sim_unit *unit, enum maxcomm_source source,
                        unsigned slot, int64_t now)
{
    const struct maxcomm_sim *sim = unit->state;
    const uint32_t rating = held(unit, "PAC") / 100; /* 0.1 kWh in two hours */
    struct maxcomm_time date =
        maxcomm_time_from_count(now - (source == SOURCE_DD ? slot * DAY : 0));
    const uint32_t months = date.year * 12 + date.month - 1 - slot;
    uint32_t days = 1;
    uint32_t counters[] = { held(unit, "KDY"), held(unit, "KLD") };
    if (source != SOURCE_DD) {
        const bool monthly = source == SOURCE_DM;
        days = monthly ? 30 : 365;
        date = monthly ? (struct maxcomm_time){ months / 12, months % 12 + 1, 0, 0 }
                       : (struct maxcomm_time){ date.year - slot, 0, 0, 0 };
        counters[0] = 10 * held(unit, monthly ? "KMT" : "KYR");
        counters[1] = 10 * held(unit, monthly ? "KLM" : "KLY");
    }
    const uint32_t luck = maxcomm_pack_date(&date) * UINT32_C(2654435761) >> 24;
    if ((source == SOURCE_DY && slot >= YEARS_IN_SERVICE) || (sim->history_cleared && slot > 0))
        text_add(value, "7D00000,0,0,0");
    else
        text_addf(value, "%X,%X,%X,%X", (unsigned)maxcomm_pack_date(&date),
                  (unsigned)(slot < 2 ? counters[slot] : days * rating * (60 + luck) / 80),
                  (unsigned)(rating * (110 + luck / 5)), (unsigned)(days * (80 + luck / 8)));
}

static void add_event(struct text *value, enum maxcomm_source source, unsigned slot, int64_t now)
{
    static const struct {
        unsigned seconds, state;
    } day[] = { { 0xEA6F, STATE_DARK }, { 0x7E4A, STATE_FEEDING }, { 0x79F2, STATE_STARTING } };
    static const unsigned faults[] = { 20191, 20122, 20115 };
    const bool only_faults = source == SOURCE_EL;
    const struct maxcomm_time date =
        maxcomm_time_from_count(now - (int64_t)DAY * (1 + (only_faults ? 9 * slot : slot / 3)));
    text_addf(value, "%X,%X,%X,0", (unsigned)maxcomm_pack_date(&date),
              day[slot % 3].seconds + 7 * date.day,
              only_faults ? faults[slot % 3] : day[slot % 3].state);
}

static void add_generated(struct text *value, const struct sim_bus *bus,
                          const struct sim_unit *unit, const char *key)
{
    const struct maxcomm_sim *sim = unit->state;
    const enum maxcomm_source source = maxcomm_source_of(key);
    const int64_t count = clock_count(bus, unit);
    const struct maxcomm_time now = maxcomm_time_from_count(count);
    if (source == SOURCE_COUNT)
        return;
    if (source == sim->model->clock)
        add_clock(value, unit, key, &now);
    if (maxcomm_sources[source].others)
        return;
    const unsigned slot = (unsigned)(key[2] - '0') * 10 + (unsigned)(key[3] - '0');
    if (slot >= (source == SOURCE_EL ? EL_DEPTH : maxcomm_sources[source].slots))
        return;
    if (source == sim->model->log)
        add_event(value, source, slot, count);
    else if (sim->model->has_history && maxcomm_sources[source].place != PLACE_EVENTS)
        add_history(value, unit, source, slot, count);
}

void maxcomm_sim_answer(struct sim_bus *bus, const struct sim_unit *unit, const char *key,
                        struct text *reply)
{
    const struct maxcomm_field *slot = slot_of(unit, key);
    uint32_t numbers[MAXCOMM_MAX_NUMBERS];
    struct text value = { 0 };
    if (strcmp(key, "ADR") == 0)
        text_addf(&value, "%X", (unsigned)unit->address);
    else if (!slot)
        add_generated(&value, bus, unit, key);
    else if (strcmp(key, "SYS") == 0)
        text_addf(&value, "%X,0",
                  (unsigned)sim_trait(unit, "state",
                                      maxcomm_sim_is_dark(bus, unit) ? STATE_DARK : STATE_FEEDING));
    else if (strcmp(key, "SAL") == 0)
        text_addf(&value, "%X", (unsigned)sim_trait(unit, "alarms", 0));
    else if (maxcomm_numbers(slot, numbers) == 1)
        text_addf(&value, "%lX", (unsigned long)reading(bus, unit, key));
    else
        text_add(&value, slot->value);
    if (slot || value.length > 0) {
        text_separate(reply, ";");
        text_addf(reply, "%s%s%s", key, value.length > 0 ? "=" : "", text_str(&value));
    }
    text_free(&value);
}

/* An impossible time is acknowledged like any other, and dropped. */
static bool set_clock(struct sim_bus *bus, struct sim_unit *unit, const char *key,
                      const uint32_t *numbers)
{
    struct maxcomm_sim *sim = unit->state;
    const int64_t before = clock_count(bus, unit);
    struct maxcomm_time time = maxcomm_time_from_count(before);
    if (strcmp(key, "SDAT") == 0)
        time = maxcomm_unpack_date(numbers[0], numbers[1]);
    else if (strcmp(key, "DATE") == 0)
        time = (struct maxcomm_time){ numbers[0], numbers[1], numbers[2], time.seconds };
    else if (strcmp(key, "TIME") == 0)
        time.seconds = numbers[0] * 3600 + numbers[1] * 60 + numbers[2];
    else if (strcmp(key, "DYR") == 0)
        time.year = numbers[0] + (sim_trait(unit, "long-year", 0) ? 0 : 2000);
    else if (strcmp(key, "DMT") == 0)
        time.month = numbers[0];
    else if (strcmp(key, "DDY") == 0)
        time.day = numbers[0];
    else if (strcmp(key, "THR") == 0)
        time.seconds = numbers[0] * 3600 + time.seconds % 3600;
    else
        time.seconds = time.seconds / 3600 * 3600 + numbers[0] * 60;
    if (!maxcomm_time_exists(&time))
        return false;
    sim->clock_offset += maxcomm_time_count(&time) - before;
    return true;
}

static void clear_energy(struct sim_unit *unit)
{
    static const char *const counters[] = { "KDY", "KLD", "KMT", "KLM", "KYR", "KLY", "KT0" };
    struct maxcomm_sim *sim = unit->state;
    for (size_t i = 0; i < COUNT_OF(counters); i++)
        hold(unit, counters[i], 0);
    sim->history_cleared = true;
}

bool maxcomm_sim_set(struct sim_bus *bus, struct sim_unit *unit, const struct maxcomm_field *field)
{
    struct maxcomm_sim *sim = unit->state;
    uint32_t numbers[MAXCOMM_MAX_NUMBERS] = { 0 };
    const char *key = field->key;
    const bool clears = strcmp(key, "CLR") == 0 && slot_of(unit, "KT0");
    const bool is_clock = maxcomm_source_of(key) == sim->model->clock;
    const bool is_number = word_index(settable, key) >= 0 && slot_of(unit, key);
    if (sim_trait(unit, "locked", 0) ||
        !(clears || ((is_clock || is_number) && maxcomm_numbers(field, numbers) > 0)))
        return false;
    if (sim_trait(unit, "stubborn", 0) || (is_clock && !set_clock(bus, unit, key, numbers)))
        return true;
    if (clears)
        clear_energy(unit);
    else if (is_number)
        hold(unit, key, numbers[0]);
    sim->uncounted_energy = 0;
    sim_changed(bus, unit, "%s%s%s", key, clears ? "" : "=", field->value);
    return true;
}
