/* Decimals, and the way from raw values to what people read and type, and back. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "model/bytes.h"
#include "model/profile_file.h"
#include "model/site.h"
#include "tests/support/paper_driver.h"
#include "tests/support/suite.h"

static struct catalog *catalog;
static struct site *site;
static struct device *device;
static struct text text;
static struct error error;

static void set_up(void)
{
    static const struct clock clock;
    catalog = catalog_new(paper_drivers);
    site = site_new(catalog, &clock);
    device = link_add_device(site_add_link(site, "bus", paper_drivers[0], "x", NULL), 1);
}

static void tear_down(void)
{
    site_free(site);
    catalog_free(catalog);
    text_free(&text);
}

/* The point p with these keys, which are parted by |. */
static struct point *point_with(const char *keys)
{
    char content[512];
    format_into(content, sizeof content, "[device]|protocol=modbus|[point p]|at=hr:0|%s", keys);
    for (char *bar; (bar = strchr(content, '|'));)
        *bar = '\n';
    text_clear(&text);
    struct profile *profile = profile_parse(catalog, "own", "f", content, &text);
    ck_assert_msg(profile, "%s", text_str(&text));
    device_use_profile(device, catalog_adopt(catalog, profile));
    return device_point(device, "p");
}

static struct decimal number(const char *typed)
{
    struct decimal value;
    ck_assert_msg(decimal_parse(typed, &value, NULL, &error), "%s", error.text);
    return value;
}

static const char *printed(struct decimal value)
{
    text_clear(&text);
    text_add_decimal(&text, value);
    return text.chars;
}

START_TEST(reads_and_prints_decimals)
{
    static const char *const cases[][2] = {
        { "230.40", "230.40" },
        { "-0", "0" },
        { "+.5", ".5" },
        { "5.", "5" },
        { "0,125", "0.125" },
        { "1234,567", "1234.567" },
        { "\u22121,5", "-1.5" },
        { "010", "10" },
        { "-0x1F", "-31" },
        { "0b101", "5" },
        { "1.5E3", "1500" },
        { "12e30", "1.2e31" },
        { "1e-12", "1e-12" },
        { "-1,000", "ambiguous: the comma may mark thousands or decimals; write -1000 or -1.000" },
        { "1,000.5", "has thousands separators" },
        { "1.000,5", "has thousands separators" },
        { "1'000", "has thousands separators" },
        { "1 000", "has thousands separators" },
        { "", "is not a number" },
        { ".", "is not a number" },
        { "1e", "is not a number" },
        { "1e999", "is not a number" },
        { "--1", "is not a number" },
        { "0x", "is not a number" },
        { "0x10000000000000000", "is not a number" },
        { "1234567890123456789012345678901234567890123456789", "is not a number" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct decimal value;
        if (!decimal_parse(cases[i][0], &value, NULL, &error))
            ck_assert_contains(error.text, strchr(cases[i][1], ' ') ? cases[i][1] : "no error");
        else
            ck_assert_str_eq(printed(value) + (*cases[i][1] == '.'), cases[i][1]);
    }
    ck_assert_str_eq(printed(decimal_from_real(230.4F, true)), "230.4");
    ck_assert_str_eq(printed(decimal_from_real(0.1 + 0.2, false)), "0.30000000000000004");
    ck_assert_str_eq(printed(decimal_from_int(INT64_MIN, -1)), "-922337203685477580.8");
    ck_assert(decimal_to_double(number("-2.5e-3")) == -0.0025);
    ck_assert_int_eq(decimal_compare(decimal_add(number("0e300"), number("1e-9")), number("1e-9")),
                     0);
}
END_TEST

START_TEST(decimals_agree_with_integers)
{
    uint64_t seed = 2;
    for (int round = 0; round < 2000; round++) {
        const int64_t a = sign_extend(next_random(&seed), 1 + next_random(&seed) % 28);
        const int64_t b = sign_extend(next_random(&seed), 1 + next_random(&seed) % 28);
        const struct decimal x = decimal_from_int(a, -1);
        const struct decimal y = decimal_from_int(b, -3);
        uint64_t quotient;
        const enum division division = decimal_divide(x, y, &quotient);
        if (decimal_compare(decimal_add(x, y), decimal_from_int(a * 100 + b, -3)) != 0 ||
            decimal_compare(decimal_multiply(x, decimal_negate(y)), decimal_from_int(-a * b, -4)) !=
                0 ||
            decimal_compare(x, y) != (a * 100 > b) - (a * 100 < b) ||
            (b == 0 ? division != DIVISION_OVERFLOW
                    : quotient != (uint64_t)imaxabs(a * 100 / b) ||
                          (division == DIVISION_EXACT) != (a * 100 % b == 0)))
            ck_abort_msg("%" PRId64 " and %" PRId64, a, b);
    }
}
END_TEST

static const char *shown(const struct point *point, uint64_t raw, enum radix radix)
{
    const struct value value = { .present = true, .raw = raw };
    text_clear(&text);
    if (radix == RADIX_ENGINEERING)
        text_add_quantity(&text, point, &value);
    else
        text_add_value(&text, point, &value, radix);
    return text.chars;
}

static void assert_parses_back(const struct point *point, uint64_t raw, const char *keys)
{
    const struct point_spec *spec = point->spec;
    const double real = value_real(spec, &(struct value){ .raw = raw });
    /* Beyond these, a scaled float leaves its own range, or an offset swamps its digits. */
    const bool wild = type_is_real(spec->type) && !(fabs(real) > 1e-20 && fabs(real) < 1e20);
    for (int radix = wild ? RADIX_DECIMAL : RADIX_ENGINEERING; radix <= RADIX_BINARY; radix++) {
        struct value back;
        const char *typed = shown(point, raw, (enum radix)radix);
        error.text[0] = '\0';
        if (!value_parse_in(point, typed, (enum radix)radix, &back, &error) || back.raw != raw)
            ck_abort_msg("%s: raw %" PRIx64 " shows as %s: %s", keys, raw, typed, error.text);
    }
}

static void try_values(const char *keys, uint64_t *seed)
{
    const struct point *point = point_with(keys);
    const struct point_spec *spec = point->spec;
    uint64_t ends[2];
    spec_raw_limits(spec, &ends[0], &ends[1]);
    assert_parses_back(point, ends[0], keys);
    assert_parses_back(point, ends[1], keys);
    for (int round = 0; round < 12; round++) {
        const uint64_t bits = next_random(seed) >> next_random(seed) % 2 * (next_random(seed) % 64);
        uint64_t raw = type_is_bcd(spec->type) ? bits % (ends[1] + 1) : bits;
        if (type_is_real(spec->type) && round % 3 > 0)
            raw = real_bits(spec, ldexp((double)(int64_t)bits, (int)(bits % 64) - 64));
        ck_assert(spec_unpack(spec, spec_pack(spec, raw, next_random(seed)), &raw));
        assert_parses_back(point, raw, keys);
    }
}

START_TEST(what_is_shown_parses_back)
{
    static const char *const scalings[] = {
        "",
        "scale=0.1|unit=V",
        "scale=0.001|offset=-273.15|unit=\u00b0C",
        "scale=-2.5|unit=bar",
        "scale=1000|offset=7|unit=1/min",
        "scale=0.0078125|unit=%",
    };
    static const char *const others[] = {
        "field=4-7",
        "type=i16|field=3-9|scale=0.5",
        "type=bcd32|field=8-23",
        "field=15",
        "kind=switch|type=u8",
        "type=u8|values=0=off, 1=2, 2=1, 255=\u00e9t\u00e9",
        "type=i8|kind=number|unit=s|values=-128=never, 0=at once",
        "type=u8|bits=b|[values b]|0=L1|1=L1+L2|2=hot, or cold|7=x",
        "type=u64|bits=63=top|zero=idle",
    };
    uint64_t seed = 3;
    for (int type = 0; type < TYPE_TEXT; type++) {
        for (size_t i = 0; i < COUNT_OF(scalings); i++) {
            char keys[128];
            format_into(keys, sizeof keys, "type=%s|%s", point_type_names[type], scalings[i]);
            try_values(keys, &seed);
        }
    }
    for (size_t i = 0; i < COUNT_OF(others); i++)
        try_values(others[i], &seed);
}
END_TEST

START_TEST(shows_values_and_ranges)
{
    static const struct {
        const char *keys;
        uint64_t raw;
        const char *value, *hex, *range;
    } cases[] = {
        { "scale=0.1|unit=V", 2304, "230.4 V", "0x0900", "0.0 to 6553.5 V" },
        { "type=i16|scale=-1", UINT64_MAX, "1", "0xFFFF", "-32767 to 32768" },
        { "type=f32", 0x43668000, "230.5", "0x43668000", "any number" },
        { "type=f32|min=1", 0x7FC00000, "NaN", "0x7FC00000", "at least 1" },
        { "type=f32|max=1", 0xFF800000, "-infinity", "0xFF800000", "at most 1" },
        { "scale=0.00390625|decimals=2", 3811, "14.89", "0x0EE3", "0.00 to 256.00" },
        { "type=bcd16", 1234, "1234", "0x1234", "0 to 9999" },
        { "values=0=a, 1=b", 7, "code 7", "0x0007", "a, b" },
        { "values=0=n{1-20}", 1, "n2", "0x0001", "n13, n14 ... n20" },
        { "bits=0=a|field=8-11", 5, "a, bit 2", "0x5", "a" },
        { "kind=switch", 1, "on", "0x0001", "off, on" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct point *point = point_with(cases[i].keys);
        ck_assert_str_eq(shown(point, cases[i].raw, RADIX_ENGINEERING), cases[i].value);
        ck_assert_str_eq(shown(point, cases[i].raw, RADIX_HEX), cases[i].hex);
        text_clear(&text);
        text_add_range(&text, point);
        ck_assert_contains(text.chars, cases[i].range);
    }
}
END_TEST

START_TEST(takes_or_refuses_typed_values)
{
    static const struct {
        const char *keys, *typed;
        int64_t raw;
        const char *refusal;
    } cases[] = {
        { "scale=0.1|unit=V", " 27,2\u00a0v ", 272 },
        { "scale=0.1|unit=\u00b0C", "21.5C", 215 },
        { "unit=\u00b5s", "5 us", 5 },
        { "unit=bar", "0bar", 0 },
        { "type=i16", "0xFFFF", -1 },
        { "type=i16", "-0x10", -16 },
        { "type=f32|scale=-1", "0", 0 },
        { "kind=switch", "TRUE", 1 },
        { "values=3=9600, 4=Auto", "9600", 3 },
        { "values=3=9600, 4=Auto", "auto", 4 },
        { "values=1=1, 2=1.5, 3=2", "2", 3 },
        { "values=1=1, 2=1.5, 3=2", "2.0", 3 },
        { "values=1=1, 2=1.5, 3=2", "+02", 3 },
        { "values=1=1, 2=1.5, 3=2", "1,50", 2 },
        { "values=1=1, 2=1.5, 3=2", "code 2", 2 },
        { "values=1=1, 2=1.5, 3=2", "0x2", 2 },
        { "values=1=1, 2=1.5, 3=2", "3", 0, "'3' is not a choice for p, which takes 1, 1.5, 2;" },
        { "values=1=1 bit, 2=1.5 bits, 3=2 bits", "2", 0, "or a raw value as in 'code 1'" },
        { "values=1=2 s, 2=10 s|unit=s", "2", 1 },
        { "values=1=2, 2=2.0", "02", 0, "not a choice" },
        { "values=0=off, 1=auto", "1", 1 },
        { "type=u8|kind=number|values=0=256|access=rw", "256", 0 },
        { "bits=0=1, 1=2, 2=3", "3.0", 4 },
        { "bits=0=1, 1=2", "3", 0, "or a raw value as in 0x3" },
        { "bits=0=a, 1=b", "B + a; bit 4", 19 },
        { "bits=0=a, 1=b", "0b110", 6 },
        { "kind=number|values=0=off|min=5", "off", 0 },
        { "", "1,000", 0, "'1,000' is ambiguous" },
        { "", "1 000", 0, "thousands separators" },
        { "", "", 0, "'' is not a value for p, which takes 0 to 65535" },
        { "", "65536", 0, "65536 is out of range for p" },
        { "", "0x10000", 0, "out of range for p" },
        { "", "-1", 0, "-1 is out of range" },
        { "type=u64", "18446744073709551616", 0, "out of range" },
        { "scale=0.1|unit=V", "1.25", 0,
          "1.25 cannot be stored exactly: p moves in steps of 0.1 V" },
        { "offset=-5", "1e-200", 0, "cannot be stored exactly" },
        { "scale=0.1", "0x10", 0, "'0x10' is ambiguous for p" },
        { "type=bcd16", "0x12", 0, "'0x12' is ambiguous for p" },
        { "unit=mW", "5 MW", 0, "'MW' is not its unit, mW" },
        { "unit=W", "5 kW", 0, "'kW' is not its unit, W" },
        { "type=f32", "16777217", 0, "has more digits than p can hold; the nearest is 16777216" },
        { "type=f32", "1e39", 0, "too large" },
        { "type=f32", "NaN", 0, "not a value" },
        { "min=1|max=300|unit=ms", "800", 0, "800 is out of range for p, which takes 1 to 300 ms" },
        { "values=0=a", "1", 0, "1 is not a choice" },
        { "bits=0=a", "a, bit 16", 0, "not a value" },
        { "type=text|length=2", "abc", 0, "too long for p, which takes up to 2 characters" },
        { "kind=table", "1", 0, "p is a table" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct point *point = point_with(cases[i].keys);
        struct value value;
        const bool taken = value_parse(point, cases[i].typed, &value, &error) &&
                           value_check(point, &value, &error);
        ck_assert_msg(taken == !cases[i].refusal, "'%s': %s", cases[i].typed, error.text);
        if (taken)
            ck_assert_int_eq((int64_t)value.raw, cases[i].raw);
        else
            ck_assert_contains(error.text, cases[i].refusal);
    }
}
END_TEST

static const char *stepped(const char *keys, uint64_t raw, int direction)
{
    const struct point *point = point_with(keys);
    struct value to;
    if (!value_step(point, &(struct value){ .present = true, .raw = raw }, direction, &to, &error))
        return error.text;
    return shown(point, to.raw, RADIX_ENGINEERING);
}

START_TEST(steps_numbers_and_choices)
{
    ck_assert_str_eq(stepped("scale=0.1", 272, 1), "27.3");
    ck_assert_str_eq(stepped("scale=-0.5", 4, 1), "-1.5");
    ck_assert_str_eq(stepped("step=5", 20, -1), "15");
    ck_assert_str_eq(stepped("type=f32|step=0.1", 0x43668000, 1), "230.6");
    ck_assert_str_eq(stepped("values=1=a, 5=b", 1, 1), "b");
    ck_assert_contains(stepped("", 0, -1), "-1 is out of range");
    ck_assert_contains(stepped("values=1=a, 5=b", 1, -1), "already at its first choice");
    ck_assert_contains(stepped("values=1=a, 5=b", 2, 1), "holds none of its choices");
    ck_assert_contains(stepped("bits=1=a", 2, 1), "cannot be stepped");
}
END_TEST

static const char *reading(const struct point *point)
{
    text_clear(&text);
    text_add_reading(&text, point);
    return text.chars;
}

START_TEST(takes_its_exponent_from_another_point)
{
    struct point *point =
        point_with("unit=W|missing=0xFFFF|exponent_from=e|[point e]|at=hr:1|type=i16");
    struct value value;
    point_set_wire(point, 1234);
    ck_assert_str_eq(reading(point), "-");
    ck_assert(!value_parse(point, "1", &value, &error));
    ck_assert_contains(error.text, "p takes its scale from e");
    point_set_wire(device_point(device, "e"), 0xFFFE);
    ck_assert_str_eq(reading(point), "12.34 W");
    ck_assert(value_parse(point, "1,5", &value, &error) && value.raw == 150);
    point_set_wire(device_point(device, "e"), 0x8000);
    ck_assert_str_eq(reading(point), "-");
    point_set_wire(point, 0xFFFF);
    ck_assert_str_eq(reading(point), "not available");
    point_set_missing(point, QUALITY_REFUSED, NULL);
    ck_assert_str_eq(reading(point), "refused");
}
END_TEST

START_TEST(packs_a_field_between_its_neighbours)
{
    const struct point_spec *spec = point_with("type=i16|field=4-7|traits=shy")->spec;
    uint64_t raw;
    ck_assert_uint_eq(spec_pack(spec, (uint64_t)-2, 0x1234), 0x12E4);
    ck_assert(spec_unpack(spec, 0x12E4, &raw) && (int64_t)raw == -2);
    ck_assert(spec_has_trait(spec, "shy") && !spec_has_trait(spec, "slow"));
    ck_assert(!spec_unpack(point_with("type=bcd16")->spec, 0x12A4, &raw));

    const struct location pair = { .address = 4, .count = 2 };
    ck_assert(locations_overlap(&pair, &(struct location){ .address = 5, .count = 1 }));
    ck_assert(!locations_overlap(&pair, &(struct location){ .address = 6, .count = 1 }));
    ck_assert(!locations_overlap(&pair, &(struct location){ 1, 4, 2 }));
    ck_assert(
        !locations_overlap(&(struct location){ .key = "E1m" }, &(struct location){ .key = "E1M" }));
}
END_TEST

START_TEST(shows_tables)
{
    static const struct column columns[] = { { "energy", "Energy", "kWh" }, { "state", "State" } };
    struct point *point = point_with("kind=table");
    struct table *table = table_new("Day", columns, COUNT_OF(columns));
    cell_set_number(&table_row(table, "")->cells[0], 21, number("0.1"));
    cell_set_text(&table_row(table, "")->cells[1], "code %d", 4);
    point_set_table(point, table_copy(table));
    ck_assert_str_eq(reading(point), "2.1 kWh, code 4");
    table_row(table, "monday");
    point_set_table(point, table);
    ck_assert_str_eq(reading(point), "2 rows");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, reads_and_prints_decimals);
    tcase_add_test(tests, decimals_agree_with_integers);
    tcase_add_test(tests, what_is_shown_parses_back);
    tcase_add_test(tests, shows_values_and_ranges);
    tcase_add_test(tests, takes_or_refuses_typed_values);
    tcase_add_test(tests, steps_numbers_and_choices);
    tcase_add_test(tests, takes_its_exponent_from_another_point);
    tcase_add_test(tests, packs_a_field_between_its_neighbours);
    tcase_add_test(tests, shows_tables);
}
