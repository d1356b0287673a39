/* The command line: what a subcommand is, and what all of them share. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "bus/guard.h"
#include "model/driver.h"

enum status { STATUS_DONE, STATUS_REFUSED, STATUS_BAD_USE, STATUS_NO_ANSWER };

/* Tables of these end with an empty row. A name means the same in every subcommand. */
struct flag {
    const char *name;  /* without the dashes */
    char letter;       /* or 0 */
    const char *value; /* "FILE"; NULL when it takes none */
    const char *help;
};

struct given_flag {
    const struct flag *flag;
    const char *value;
};

/* One run. The site is loaded, and the guard and trace are set up, before the subcommand runs. */
struct cli {
    const struct command *command;
    const char **operands; /* after the subcommand's name */
    size_t operand_count;
    struct given_flag *flags;
    size_t flag_count;
    bool json;
    bool interrupted; /* by a signal, or by a closed standard output */
    int output_error; /* the errno of a failed print */
    struct loop *loop;
    struct catalog *catalog;
    struct site *site;
    struct bus *bus;
    const struct profile *profile; /* --profile, or NULL */
    struct listener listener;      /* prints the warnings of drivers and ports */
    const struct change *change;   /* under way in cli_change */
    bool change_sent;
    enum outcome outcome; /* of the awaited job, with its message */
    struct error message;
};

struct command {
    const char *name;
    const char *usage; /* the operands: "LINK ADDRESSES [POINT...]" */
    const char *summary;
    const char *examples; /* whole command lines, one a line */
    size_t min_operands, max_operands;
    const struct flag *flags; /* besides the common ones; may be NULL */
    enum status (*run)(struct cli *cli);
};

#define ANY_NUMBER SIZE_MAX

/* The console, started on the site's open links; false when there is no terminal to draw on. */
typedef bool console_function(struct bus *bus, struct error *error);

int cli_main(int argc, char **argv, const struct driver *const *drivers, console_function *console);

bool cli_has(const struct cli *cli, const char *flag);

/* The last value given, or NULL. */
const char *cli_value(const struct cli *cli, const char *flag);

/* Prints "busdeck: ..." on stderr, made plain, and returns the status. */
enum status cli_fail(enum status status, const char *format, ...) PRINTF_LIKE(2);
void cli_warn(const char *format, ...) PRINTF_LIKE(1);

/* Prints one line that is already safe for a terminal, and flushes it. */
void cli_print(struct cli *cli, const struct text *line);

/* Each of these prints its own error, and then gives NULL or false: STATUS_BAD_USE. */
struct link *cli_link(struct cli *cli, const char *typed); /* attached, with --profile */
bool cli_addresses(const struct link *link, const char *typed, struct addresses *addresses);
struct device *cli_device(struct cli *cli, struct link *link, int address);

/* The device of the first two operands, LINK and ADDRESS. */
struct device *cli_one_device(struct cli *cli);

/* Turns the loop once, and shows the progress of a long job on a terminal. */
void cli_turn(struct cli *cli);

/* Turns the loop until *finished. A signal cancels long jobs, and the wait goes on. */
void cli_wait(struct cli *cli, const bool *finished);

/* cli->outcome is OUTCOME_PENDING until this job, started with no callback, has ended. */
void cli_await(struct cli *cli, struct job *job);

/* Runs a job that was started with no callback to its end. message may be NULL. */
enum outcome cli_finish(struct cli *cli, struct job *job, struct error *message);

/* Identifies the device if its protocol needs that. Prints why when it cannot. */
enum status cli_identify(struct cli *cli, struct device *device);

/* Prints why a link or device does not answer, and gives STATUS_NO_ANSWER. device may be NULL. */
enum status cli_no_answer(const struct link *link, const struct device *device);

/* Takes a change through the guard with the run's consent, prints the outcome, and frees it. */
enum status cli_change(struct cli *cli, struct change *change);

/* A point's value as a line, or as JSON objects. `extra` is NULL, or members to add: "line":7 */
void cli_print_point(struct cli *cli, const struct point *point, const char *extra);

/* On a terminal only. The total is above 0. */
void cli_show_progress(const struct cli *cli, size_t done, size_t total, const char *label);

/* Takes the line of progress off the terminal. */
void cli_clear_progress(void);

enum status status_of(enum outcome outcome);

#endif
