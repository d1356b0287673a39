/* MaxComm's energy histories and event logs as tables. */
#include "protocols/maxcomm/internal.h"

enum { UNUSED_DATE = 0x7D00000, SLOT_NUMBERS = 4, ERROR_SLOTS = 3 };

static const struct column history_columns[] = {
    { "date", "Date", NULL, false },
    { "energy", "Energy", "kWh", true },
    { "peak", "Peak", "W", false },
    { "hours", "Running", "h", false },
};

static const struct column event_columns[] = {
    { "time", "Time", NULL, false },
    { "code", "Code", NULL, false },
    { "state", "State", NULL, false },
};

static struct table *new_table(enum maxcomm_place place)
{
    return place == PLACE_EVENTS ? table_new(NULL, event_columns, COUNT_OF(event_columns))
                                 : table_new(NULL, history_columns, COUNT_OF(history_columns));
}

/* DD00=7DC0219,2D,14E0,4D. Months and years are in 0.1 kWh too, unlike KMT and KYR. */
static void fill_history(struct cell *cells, const uint32_t *numbers)
{
    const struct maxcomm_time date = maxcomm_unpack_date(numbers[0], 0);
    struct text text = { 0 };
    maxcomm_add_date(&text, &date);
    cell_set_text(&cells[0], "%s", text_str(&text));
    cell_set_number(&cells[1], numbers[1], decimal_from_int(1, -1));
    cell_set_number(&cells[2], numbers[2], decimal_from_int(5, -1));
    cell_set_number(&cells[3], numbers[3], decimal_from_int(1, -1));
    text_free(&text);
}

/* EC00=7DF0C14,81E0,4E28,0 */
static void fill_event(struct cell *cells, const uint32_t *numbers, const struct device *device)
{
    const struct maxcomm_time time = maxcomm_unpack_date(numbers[0], numbers[1]);
    const struct point *state = maxcomm_key_point(device, "SYS");
    const struct choice *choice = state ? spec_choice_of(state->spec, numbers[2]) : NULL;
    struct text text = { 0 };
    maxcomm_add_time(&text, &time);
    cell_set_text(&cells[0], "%s", text_str(&text));
    cell_set_number(&cells[1], numbers[2], decimal_from_int(1, 0));
    cell_set_text(&cells[2], "%s", choice ? choice->label : "unknown");
    text_free(&text);
}

static bool is_unused(const uint32_t *numbers)
{
    return (numbers[0] == UNUSED_DATE || numbers[0] == 0) && numbers[1] == 0 && numbers[2] == 0;
}

static void fill_slot(struct row *row, enum maxcomm_place place, const uint32_t *numbers,
                      const struct device *device)
{
    if (place == PLACE_EVENTS)
        fill_event(row->cells, numbers, device);
    else
        fill_history(row->cells, numbers);
}

struct table *maxcomm_record(const struct device *device, const struct maxcomm_field *field)
{
    const enum maxcomm_source source = maxcomm_source_of(field->key);
    uint32_t numbers[MAXCOMM_MAX_NUMBERS];
    if (source == SOURCE_COUNT || maxcomm_numbers(field, numbers) < SLOT_NUMBERS)
        return NULL;
    struct table *table = new_table(maxcomm_sources[source].place);
    struct row *row = table_row(table, "");
    fill_slot(row, maxcomm_sources[source].place, numbers, device);
    if (is_unused(numbers))
        cell_set_text(&row->cells[0], "unused");
    return table;
}

static void add_series(struct table *table, enum maxcomm_source source, const struct device *device,
                       const struct maxcomm_answers *answers)
{
    char key[MAXCOMM_KEY_SIZE];
    for (size_t i = 0; maxcomm_source_key(source, i, key); i++) {
        const struct maxcomm_field *field = maxcomm_answer(answers, key);
        uint32_t numbers[MAXCOMM_MAX_NUMBERS];
        if (!field || field->answer == ANSWER_MISSING || field->answer == ANSWER_BARE)
            continue;
        if (maxcomm_numbers(field, numbers) < SLOT_NUMBERS)
            cell_set_text(&table_row(table, key)->cells[0], "unreadable");
        else if (!is_unused(numbers))
            fill_slot(table_row(table, key), maxcomm_sources[source].place, numbers, device);
    }
}

/* E11=8002;E1M=3;E1D=16;E1h=12;E1m=39. There is no year, and the numbers are no states. */
static void add_old_error(struct table *table, int slot, const struct maxcomm_answers *answers)
{
    enum { NUMBER, MONTH, DAY, HOUR, MINUTE_OF_HOUR, PARTS };
    uint32_t parts[PARTS][MAXCOMM_MAX_NUMBERS];
    char key[MAXCOMM_KEY_SIZE];
    for (int i = PARTS - 1; i >= 0; i--) {
        format_into(key, sizeof key, "E%d%c", slot, "1MDhm"[i]);
        if (maxcomm_answer_numbers(answers, key, parts[i]) != 1)
            return;
    }
    if (parts[NUMBER][0] == 0)
        return;
    struct cell *cells = table_row(table, key)->cells;
    cell_set_text(&cells[0], "--%02u-%02uT%02u:%02u", (unsigned)parts[MONTH][0],
                  (unsigned)parts[DAY][0], (unsigned)parts[HOUR][0],
                  (unsigned)parts[MINUTE_OF_HOUR][0]);
    cell_set_number(&cells[1], parts[NUMBER][0], decimal_from_int(1, 0));
    cell_set_text(&cells[2], "error 0x%lX", (unsigned long)parts[NUMBER][0]);
}

void maxcomm_fill_table(struct table *table, const struct point *point,
                        const struct maxcomm_answers *answers)
{
    for (enum maxcomm_source source = 0; source < SOURCE_COUNT; source++)
        if (maxcomm_source_feeds(source, point) && !maxcomm_sources[source].others)
            add_series(table, source, point->device, answers);
    for (int slot = 1; slot <= ERROR_SLOTS && maxcomm_source_feeds(SOURCE_ERROR_MEMORY, point);
         slot++)
        add_old_error(table, slot, answers);
}

struct table *maxcomm_table(const struct point *point, const struct maxcomm_answers *answers)
{
    struct table *table = new_table((enum maxcomm_place)point->spec->location.space);
    maxcomm_fill_table(table, point, answers);
    return table;
}
