/* Every driver under faults. `make faults` runs the same for longer. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/storm.h"

enum { USUAL_EXCHANGES = 15000 };

static const struct storm_protocol *const protocols[] = {
    &storm_modbus_rtu, &storm_modbus_tcp, &storm_modbus_ascii, &storm_mate,       &storm_mate_pjon,
    &storm_mtb_usb,    &storm_mtb_bus,    &storm_maxcomm,      &storm_matrixsens,
};

static uint64_t setting(const char *name, uint64_t usual)
{
    const char *value = getenv(name);
    return value && *value ? strtoull(value, NULL, 0) : usual;
}

static void print_row(const char *name, const struct storm_report *report)
{
    const uint64_t figures[] = {
        report->exchanges,    report->values,         report->unsafe,   report->verified,
        report->damaged,      report->damaged_passed, report->late,     report->late_passed,
        report->wrong_values, report->wrong_changes,  report->failures,
    };
    printf("%-12s", name);
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        printf(" %*llu", i < 2 ? 9 : 8, (unsigned long long)figures[i]);
    printf(" %9.4f%% %9.4f%%\n",
           100.0 * (double)report->damaged_passed / (double)MAX(report->damaged, 1),
           100.0 * (double)report->late_passed / (double)MAX(report->late, 1));
    fputs(text_str(&report->accounts), stdout);
    fflush(stdout);
}

START_TEST(keeps_its_promises_under_faults)
{
    const uint64_t exchanges = setting("FAULT_EXCHANGES", USUAL_EXCHANGES);
    struct storm_report report = storm_run(protocols[_i], setting("FAULT_SEED", 1), exchanges);
    print_row(protocols[_i]->name, &report);
    text_free(&report.accounts);
    ck_assert_uint_eq(report.failures, 0);
    ck_assert_uint_ge(report.exchanges, exchanges);
    ck_assert(report.values > 0 && report.unsafe > 0 && report.damaged > 0 && report.late > 0);
    ck_assert(report.restarts > 0 && report.link_losses > 0);
    ck_assert(report.verified > 0 || protocols[_i] == &storm_matrixsens); /* nothing reads back */
}
END_TEST

void add_tests(TCase *tests)
{
    const char *only = getenv("FAULT_PROTOCOL");
    puts("                                    unsafe verified  damaged undetec-     late undetec-"
         "    wrong    wrong    other  undetectable share of\n"
         "protocol     exchanges    values commands  changes  replies    table  replies    table"
         "   values  changes failures    damaged       late");
    for (int i = 0; i < (int)COUNT_OF(protocols); i++)
        if (!only || !*only || strcmp(only, protocols[i]->name) == 0)
            tcase_add_loop_test(tests, keeps_its_promises_under_faults, i, i + 1);
}
