/* All Matrixsens boards side by side, as the table of address 0xE0. */
#include "protocols/matrixsens/internal.h"

static const struct column columns[] = {
    { "voltage", "Voltage", "V", true },
    { "temperature", "Temperature", "\u00b0C", false },
};
static const enum matrixsens_place places[] = { PLACE_VOLTAGE, PLACE_TEMPERATURE };

struct table *matrixsens_boards_table(const struct link *link)
{
    struct table *table = table_new("Board", columns, COUNT_OF(columns));
    for (const struct device *board = matrixsens_next_board(link, 0); board;
         board = matrixsens_next_board(link, board->address)) {
        char key[8];
        format_into(key, sizeof key, "0x%02X", (unsigned)board->address);
        struct row *row = table_row(table, key);
        for (size_t i = 0; i < COUNT_OF(places); i++) {
            const struct point *point = matrixsens_point(board, places[i]);
            struct decimal number;
            if (point && point_quality(point) == QUALITY_GOOD &&
                value_number(point, &point->value, &number)) {
                cell_set_number(&row->cells[i], 1, number);
                row->cells[i].raw = (int64_t)point->value.raw;
            }
        }
    }
    return table;
}

static void show_boards(struct job *job)
{
    bool answered = false;
    for (size_t i = 0; i < job->link->device_count; i++) {
        const struct device *board = job->link->devices[i];
        answered = answered || (!board->group && board->presence == PRESENCE_ONLINE);
    }
    if (!answered) {
        job_finish(job, OUTCOME_NO_ANSWER, "no board answers");
        return;
    }
    device_heard(job->device);
    point_set_table(matrixsens_point(job->device, PLACE_BOARDS),
                    matrixsens_boards_table(job->link));
    job_succeed(job);
}

static bool is_due(const struct point *point)
{
    return point && point->device->presence != PRESENCE_SILENT &&
           (point->quality != QUALITY_GOOD ||
            link_now(point->device->link) - point->heard_at > point_interval(point));
}

/* What a board's own polling has just read is not asked for again. */
static void refresh_next_board(struct job *job)
{
    const struct device *board = matrixsens_next_board(job->link, job->address);
    if (!board) {
        job_next(job, show_boards);
        return;
    }
    struct point *due[COUNT_OF(places)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(places); i++)
        if (is_due(matrixsens_point(board, places[i])))
            due[count++] = matrixsens_point(board, places[i]);
    job->address = board->address;
    job_read(job, due, count, refresh_next_board);
}

static void found_boards(struct job *job)
{
    job->address = 0;
    job_next(job, job->outcome == OUTCOME_DONE ? refresh_next_board : job_pass_on);
}

void matrixsens_read_boards(struct job *job)
{
    for (size_t i = 0; i < job->points.count; i++)
        if (job->points.items[i]->spec->location.space != PLACE_BOARDS)
            point_set_missing(job->points.items[i], QUALITY_UNSUPPORTED,
                              "0xE0 stands for all boards; read 'boards', or name one board");
    if (job_next_unread(job))
        job_call(job, matrixsens_find_boards, found_boards);
    else
        job_succeed(job);
}
