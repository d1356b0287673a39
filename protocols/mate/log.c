/* The daily log of an MX, as a table. */
#include "protocols/mate/internal.h"
#include "protocols/mate/points.h"
#include "protocols/mate/wire.h"

enum { MOST_MISSED_IN_A_ROW = 3 };

static const struct column columns[] = {
    [LOG_ENERGY] = { "energy", "Energy", "kWh", .charted = true },
    [LOG_CHARGE] = { "charge", "Charge", "Ah" },
    [LOG_PEAK_POWER] = { "peak_power", "Peak", "W" },
    [LOG_PEAK_CURRENT] = { "peak_current", "Peak", "A" },
    [LOG_PEAK_PV] = { "peak_pv_voltage", "PV", "V" },
    [LOG_BATTERY_MIN] = { "battery_min", "Min", "V" },
    [LOG_BATTERY_MAX] = { "battery_max", "Max", "V" },
    [LOG_ABSORB] = { "absorb_time", "Absorb", "min" },
    [LOG_FLOAT] = { "float_time", "Float", "min" },
};

struct loading {
    struct table *table;
    unsigned first, day, last;
    unsigned missed_in_a_row;
};

static struct table *new_table(bool whole)
{
    return table_new(whole ? "Days ago" : NULL, columns, COUNT_OF(columns));
}

static void add_day(struct table *table, const unsigned fields[LOG_FIELDS])
{
    char key[12] = "";
    if (table->key_label)
        format_into(key, sizeof key, "%u", fields[LOG_DAY]);
    struct row *row = table_row(table, key);
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        const bool tenths = i == LOG_ENERGY || i == LOG_PEAK_CURRENT || i == LOG_BATTERY_MIN ||
                            i == LOG_BATTERY_MAX;
        cell_set_number(&row->cells[i], fields[i], decimal_from_int(1, tenths ? -1 : 0));
    }
}

static void release_loading(void *state)
{
    table_free(((struct loading *)state)->table);
}

static void finish_loading(struct job *job)
{
    struct loading *loading = job->state;
    struct point *point = job->points.items[0];
    const size_t days = loading->last - loading->first + 1;
    const size_t rows = loading->table->row_count;
    if (rows == days) {
        point_set_table(point, loading->table);
        loading->table = NULL;
    } else {
        char remark[64];
        format_into(remark, sizeof remark, "the MX did not give %zu of %zu day%s", days - rows,
                    days, days == 1 ? "" : "s");
        if (rows > 0)
            point_show_rows(point, loading->table);
        point_set_missing(point, QUALITY_NO_ANSWER, remark);
    }
    job_succeed(job);
}

static void ask_day(struct job *job);

static void day_read(struct job *job)
{
    struct loading *loading = job->state;
    struct point *point = job->points.items[0];
    const struct exchange *exchange = &job->exchange;
    if (exchange->result == EXCHANGE_ANSWERED && exchange->reply[0] != MATE_LOG) {
        point_set_missing(point, mate_refused(job) ? QUALITY_REFUSED : QUALITY_UNSUPPORTED,
                          mate_refused(job) ? "the MX refused to give its log"
                                            : "this MX is too old: its log has an unknown layout");
        job_succeed(job);
        return;
    }
    if (job->link->status != LINK_UP && job_failed(job))
        return;
    unsigned fields[LOG_FIELDS];
    mate_unpack_log(exchange->reply + 1, fields);
    /* For a day that it does not hold, an MX gives another one. */
    if (mate_answered(job) && fields[LOG_DAY] == loading->day) {
        add_day(loading->table, fields);
        loading->missed_in_a_row = 0;
        if (!point->value.table || point->value.table->row_count < loading->table->row_count)
            point_show_rows(point, loading->table);
    } else {
        loading->missed_in_a_row++;
    }
    if (loading->day++ == loading->last || loading->missed_in_a_row == MOST_MISSED_IN_A_ROW)
        finish_loading(job);
    else
        ask_day(job);
}

static void ask_day(struct job *job)
{
    const struct loading *loading = job->state;
    if (loading->last > loading->first)
        job_progress(job, loading->day, loading->last + 1, "Loading the log");
    mate_tell(job, MATE_LOG, 0, loading->day, day_read);
}

void mate_read_log(struct job *job)
{
    const struct location *at = &job->points.items[0]->spec->location;
    const bool whole = at->space == SPACE_LOG;
    struct loading *loading = job_state(job, sizeof *loading);
    job->release = release_loading;
    loading->table = new_table(whole);
    loading->first = loading->day = at->address;
    loading->last = whole ? MATE_LAST_DAY : at->address;
    ask_day(job);
}

static void add_to_whole_log(struct point *point, const unsigned fields[LOG_FIELDS])
{
    struct table *table = point->value.table ? table_copy(point->value.table) : new_table(true);
    add_day(table, fields);
    point_show_rows(point, table);
    table_free(table);
}

void mate_overhear_log(struct device *device, const uint8_t *data)
{
    unsigned fields[LOG_FIELDS];
    mate_unpack_log(data, fields);
    char name[16];
    format_into(name, sizeof name, "log:%u", fields[LOG_DAY]);
    struct point_list day = { 0 };
    if (!device_resolve(device, name, &day, NULL))
        return;
    struct table *record = new_table(false);
    add_day(record, fields);
    point_set_table(day.items[0], record);
    point_list_free(&day);
    for (size_t i = 0; i < device->points.count; i++)
        if (device->points.items[i]->spec->location.space == SPACE_LOG)
            add_to_whole_log(device->points.items[i], fields);
}
