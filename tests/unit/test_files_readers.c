/* Decoding, the INI front layer, profiles, sites and the catalog. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model/decoding.h"
#include "model/files.h"
#include "model/profile_file.h"
#include "model/site_file.h"
#include "tests/support/paper_driver.h"
#include "tests/support/suite.h"

#define HEAD "[device]\nprotocol = modbus\n"
#define POINT HEAD "[point p]\nat = hr:1\n"
#define ACTION POINT "bits = 0=a, 1=b\n[action go]\nat = hr:2\n"
#define LINK "[link a]\nprotocol = modbus\nport = /dev/x\n"

static struct catalog *catalog;
static struct site *site;
static struct text text;
static struct error error;

static void set_up(void)
{
    static const struct clock clock;
    const char *marker = scratch_file("marker", "");
    char home[256];
    format_into(home, sizeof home, "%.*s", (int)(strrchr(marker, '/') - marker), marker);
    setenv("XDG_CONFIG_HOME", home, 1);
    catalog = catalog_new(paper_drivers);
    site = site_new(catalog, &clock);
}

static void tear_down(void)
{
    site_free(site);
    catalog_free(catalog);
    text_free(&text);
}

static const struct profile *parsed(const char *content)
{
    struct profile *profile = profile_parse(catalog, "own", "f", content, &text);
    ck_assert_msg(profile, "%s", text_str(&text));
    return catalog_adopt(catalog, profile);
}

static const char *written(const struct point_spec *spec)
{
    text_clear(&text);
    text_add_profile_point(&text, spec);
    return text_str(&text);
}

static const struct point_spec *profile_point(const struct profile *profile, const char *name)
{
    for (size_t i = 0; i < profile->point_count; i++)
        if (same_word(profile->points[i]->name, name))
            return profile->points[i];
    return NULL;
}

static const struct {
    const char *hex, *result;
} encodings[] = {
    { "ef bb bf 61 c2 b0 0d 0a 62", "a\u00b0\nb" },
    { "61 b0 0d 62 80 0d 0d 0a 1a", "a\u00b0\nb\u20ac\n\n" },
    { "c2 b0 b0", "\u00b0\u00b0" },
    { "ff fe 61 00 b0 00 0d 00 0a 00 3d d8 00 de 00 d8", "a\u00b0\n\U0001F600\uFFFD" },
    { "fe ff 00 61 20 ac", "a\u20ac" },
    { "61 00 62 00 b0 00 0a 00", "ab\u00b0\n" },
    { "00 61 00 62 00 b0 00 0a", "ab\u00b0\n" },
    { "ff fe 00 00 61 00 00 00", "a" },
    { "00 00 00 61 00 00 00 62", "ab" },
    { "61 c2 a0 62 e2 80 8b 63", "a bc" },
    { "", "" },
    { "ab a0 c0 e7 61 97 97 97 97", "\u00ab \u00c0\u00e7a\u2014\u2014\u2014\u2014" },
    { "0a cd e0 f1 ee f1",
      "f:2: the text is neither UTF-8 nor Windows-1252; save the file as UTF-8" },
    { "83 7c 83 93 83 76",
      "f:1: the text is neither UTF-8 nor Windows-1252; save the file as UTF-8" },
    { "50 4b 03 04 14 00", "f is an .xlsx or .ods spreadsheet, or another zip archive; open it "
                           "and save it as CSV" },
    { "d0 cf 11 e0",
      "f is an .xls spreadsheet or another Office file; open it and save it as CSV" },
    { "61 0a 62 63 64 00 65 66",
      "f:2: this is binary data, not text; save the file as plain text" },
    { "ff fe 61 00 62", "f:1: the file ends in the middle of a character; copy it again" },
};

START_TEST(decodes_every_encoding)
{
    uint8_t bytes[32];
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        char *result = decode_text("f", bytes, from_hex(encodings[i].hex, bytes, 32), &error);
        ck_assert_str_eq(result ? result : error.text, encodings[i].result);
        free(result);
    }
}
END_TEST

START_TEST(refuses_a_long_line_and_a_large_file)
{
    text_addf(&text, "a\n%*s", TEXT_LINE_LIMIT, "x");
    char *whole = decode_file(scratch_file("long", text.chars), TEXT_FILE_LIMIT, &error);
    ck_assert_str_eq(whole, text.chars);
    free(whole);
    text_add(&text, "x");
    const char *path = scratch_file("long", text.chars);
    ck_assert(!decode_file(path, TEXT_FILE_LIMIT, &error));
    ck_assert_contains(error.text, "long:2: the line is too long: the limit is 64 KiB");
    ck_assert_int_eq(truncate(path, TEXT_FILE_LIMIT + 1), 0);
    ck_assert(!decode_file(path, TEXT_FILE_LIMIT, &error));
    ck_assert_contains(error.text, "is too large: the limit is 16 MiB");
}
END_TEST

START_TEST(mends_what_iniparser_misreads)
{
    static const char *const values[] = { "Pump #2; north",
                                          "a",
                                          "say \"hi\" # now",
                                          "C:\\",
                                          "next",
                                          "5\" pipe",
                                          "\"A\" phase",
                                          "x ; y",
                                          "",
                                          "a=b" };
    struct ini ini = { 0 };
    ck_assert(ini_parse(&ini, "f",
                        "A title\r[ Point \t My Name ] ;note\rA=Pump #2; north\rb = a # c\r"
                        "c = \"say \\\"hi\\\" # now\";c\r  ; comment\rd = C:\\\re = next\r"
                        "f\t=\t5\" pipe ;\rg = \"A\" phase\rh = 'x ; y'\ri =\rj = a=b"));
    const struct ini_section *section = ini_section(&ini, "point");
    ck_assert_str_eq(section->name, "My Name");
    ck_assert_uint_eq(section->entry_count, COUNT_OF(values));
    for (size_t i = 0; i < COUNT_OF(values); i++)
        ck_assert_str_eq(section->entries[i].value, values[i]);
    ck_assert_uint_eq(ini_entry(section, "D")->line, 7);
    ck_assert(ini_finish(&ini, NULL));
}
END_TEST

static void add_random_value(struct text *value, uint64_t *seed)
{
    static const char *const pieces[] = { " ", "\t", "\"",   "'",    "\\",     "#",      ";",
                                          "=", "[",  "]",    "\n",   "\r",     "x41",    "n",
                                          "a", "%s", "\x1b", "\xff", "\u00a0", "\u00b0", "\x1a" };
    const uint64_t length = next_random(seed) % (next_random(seed) % 8 == 0 ? 1500 : 7);
    text_add(value, "");
    for (uint64_t i = 0; i < length; i++)
        text_add(value, pieces[next_random(seed) % COUNT_OF(pieces)]);
}

START_TEST(any_value_reads_back_whole)
{
    enum { VALUES = 1000 };
    static struct text values[VALUES];
    uint64_t seed = 1;
    struct ini ini = { 0 };
    for (int i = 0; i < VALUES; i++) {
        char kind[16];
        format_into(kind, sizeof kind, "s%d", i);
        add_random_value(&values[i], &seed);
        text_add_ini_section(&text, kind, values[i].chars);
        text_add_ini_entry(&text, "key", values[i].chars);
    }
    ck_assert(ini_parse(&ini, "f", text.chars));
    ck_assert_uint_eq(ini.section_count, VALUES);
    for (int i = 0; i < VALUES; i++) {
        if (strcmp(ini.sections[i].name, values[i].chars) != 0 ||
            strcmp(ini.sections[i].entries[0].value, values[i].chars) != 0)
            ck_abort_msg("value %d came back as '%.200s'", i, ini.sections[i].entries[0].value);
        text_free(&values[i]);
    }
    ck_assert(ini_finish(&ini, NULL));
}
END_TEST

START_TEST(opens_the_sample_profile)
{
    const struct profile *profile = catalog_profile(catalog, "tests/formats/profile-1.ini", &error);
    ck_assert_msg(profile, "%s", error.text);
    ck_assert_str_eq(profile->name, "Sample meter");
    ck_assert_int_eq(profile->numbering, NUMBERING_40001);
    ck_assert_int_eq(options_number(&profile->options, "timeout", 0), 300);
    ck_assert(profile->pages[0].grid);
    ck_assert_str_eq(
        written(profile->points[0]),
        "[point voltage]\nat = hr:0\nlabel = \"Voltage #1; L-N\"\ntype = i32\n"
        "order = cdab\nscale = 0.1\noffset = -5\ndecimals = 1\nunit = V\nmissing = 0x80000000\n"
        "poll = always\ninterval = 250\nnote = Measured at the busbar.\n");
    const struct point_spec *fault = profile_point(profile, "fault");
    ck_assert(fault->kind == KIND_CHOICE && fault->field_low == 4 && fault->field_bits == 4);
    ck_assert(!fault->choices[0].alarm && fault->choices[1].alarm && fault->choices[2].alarm);
    ck_assert_int_eq(profile_point(profile, "limit")->role, ROLE_SETTING);
    ck_assert_int_eq(profile_point(profile, "relay")->role, ROLE_CONTROL);
    ck_assert_int_eq(profile_point(profile, "address")->role, ROLE_LINE);
    ck_assert(!profile_point(profile, "lamp")->readable);
    ck_assert_uint_eq(profile_point(profile, "serial")->location.count, 4);
    const struct action_recipe *trip = &profile->actions[0]->recipe;
    ck_assert(trip->value == 0xA5 && trip->confirm_mask == 9 && trip->confirm_value == 8);
    ck_assert(trip->within == 2 * SECOND && trip->target->location.address == 30);
}
END_TEST

START_TEST(a_written_profile_reads_back_the_same)
{
    const struct profile *sample = catalog_profile(catalog, "tests/formats/profile-1.ini", NULL);
    struct text copies[2] = { { 0 } };
    for (int round = 0; round < 2; round++) {
        text_add_profile_head(&copies[round], sample->name, sample->family, sample->numbering);
        for (size_t i = 0; i < sample->point_count; i++)
            text_add_profile_point(&copies[round], sample->points[i]);
        sample = parsed(copies[round].chars);
    }
    ck_assert_str_eq(copies[0].chars, copies[1].chars);
    ck_assert_str_eq(profile_point(sample, "fault")->choices[1].label, "too hot, cooling down");
    ck_assert(profile_point(sample, "status")->choices[1].alarm);
    text_free(&copies[0]);
    text_free(&copies[1]);
}
END_TEST

START_TEST(takes_what_people_type)
{
    const struct profile *profile =
        parsed("[DEVICE]\nProtocol=MODBUS\n[Point a]\nAT=hr:1\nTYPE=I16\nScale=0,5\nunit=V\n"
               "max=30 V\nvalues=0xFFFF=fault; 0=off\nalarm=0xFFFF, off\nmissing=-2\nlabel=\n"
               "[point f]\nat=hr:2\ntype=f32\nmissing=NaN; -999\n[point c]\nat=coil:1\nalarm=1\n"
               "[point s]\nat=hr:5\nfield=7:4\nsteps=native\ntraits=shy\n"
               "[action go]\nat=hr:9\ntype=i16\nvalue=-1\nconfirm=A  is  off\n");
    ck_assert_str_eq(written(profile->points[0]),
                     "[point a]\nat = hr:1\ntype = i16\nscale = 0.5\nunit = V\nmax = 30\n"
                     "missing = 0xFFFE\nvalues = -1=fault, 0=off\nalarm = -1, 0\n");
    ck_assert_contains(written(profile->points[1]), "missing = 0x7FC00000, 0xC479C000\n");
    ck_assert(profile->points[2]->kind == KIND_SWITCH && profile->points[2]->choices[1].alarm);
    ck_assert(profile->points[3]->field_low == 4 && profile->points[3]->role == ROLE_SETTING);
    const struct action_recipe *go = &profile->actions[0]->recipe;
    ck_assert(go->value == UINT64_MAX && go->confirm_mask == UINT64_MAX && go->confirm_value == 0);
    ck_assert_str_eq(go->confirm, "a");

    profile = parsed("[device]\nprotocol=keyed-tcp\n[point E1M]\nat=E1M\n[point E1m]\nat=E1m\n"
                     "[point x]\nat=X\nexponent_from=E1m");
    ck_assert_str_eq(profile->family, "keyed");
    ck_assert_str_eq(profile->points[2]->exponent_from, "E1m");
}
END_TEST

START_TEST(a_range_repeats_a_point_or_a_value)
{
    const struct profile *profile =
        parsed(HEAD "[point out.{9-10}.mode]\nat = hr:{}\nlabel = Output {} ({})\nvalues = v\n"
                    "[values v]\n0-1 = off\n65 = flicker:{1-2}\n");
    ck_assert_uint_eq(profile->point_count, 2);
    ck_assert_str_eq(written(profile->points[1]),
                     "[point out.10.mode]\nat = hr:10\nlabel = Output 10 (10)\n"
                     "values = 0=off, 1=off, 65=flicker:1, 66=flicker:2\n");
}
END_TEST

struct bad_file {
    const char *content, *problem;
};

static const struct bad_file bad_profiles[] = {
    { "", "f: a profile needs a [device] section" },
    { "[device]\n", "f:1: [device] needs 'protocol = ...'" },
    { "[device x]\nprotocol = modbus", "f:1: a profile's [device] takes no name" },
    { "[device]\nprotocol = modbos", "f:2: unknown protocol 'modbos'; did you mean 'modbus'?" },
    { "x = 1\n" HEAD, "f:1: 'x' stands before any section" },
    { LINK, "f:1: [link] belongs in a site" },
    { HEAD "version = 2\nnovelty = 1\n[x", "f:3: the file has format version 2" },
    { HEAD "version = one", "f:3: version cannot be 'one'" },
    { HEAD "nmae = x", "f:3: unknown key 'nmae'; did you mean 'name'?" },
    { HEAD "timout = 1", "f:3: unknown key 'timout'; did you mean 'timeout'?" },
    { HEAD "timeout = 0", "f:3: timeout cannot be '0'" },
    { HEAD "baud = 9600", "f:3: 'baud' holds for a whole link" },
    { HEAD "numbering = 2", "f:3: numbering cannot be '2'" },
    { HEAD "name: x", "f:3: 'name: x' is not KEY = VALUE" },
    { HEAD "name = \"x", "f:3: the quote in 'name' is never closed" },
    { HEAD "[point p\nat = hr:1", "f:3: '[point p' is not a section heading" },
    { HEAD "[piont p]", "f:3: unknown section 'piont'; did you mean 'point'?" },
    { HEAD "[point]\nat = hr:1", "f:3: the section has no name" },
    { HEAD "[point a b]\nat = hr:1", "f:3: 'a b' cannot be a name" },
    { HEAD "[point p]\n", "f:3: [point p] needs 'at = ...'" },
    { HEAD "[point p]\nat = x", "f:4: 'x' is not a register" },
    { HEAD "[point p]\nat = ir:1\naccess = rw", "f:4: an input register cannot be written" },
    { HEAD "[page a]\ngrid = maybe", "f:4: grid cannot be 'maybe': give yes or no" },
    { HEAD "[values v]\nx = y", "f:4: 'x' is not a whole number" },
    { HEAD "[values v]\n1 =", "f:4: 1 has no label" },
    { POINT "[point p]\nat = hr:2", "f:5: [point p] is given twice, first on line 3" },
    { POINT "[point P]\nat = hr:2", "f:5: [point P] is given twice, first on line 3" },
    { POINT "AT = hr:2", "f:5: 'AT' is given twice, first on line 4" },
    { POINT "scael = 2", "f:5: unknown key 'scael'; did you mean 'scale'?" },
    { POINT "\x1b[2J = 2", "f:5: unknown key '\\x1B[2J'" },
    { POINT "type = uint16", "f:5: unknown type 'uint16'; did you mean 'u16'?" },
    { POINT "danger =", "f:5: danger has no value" },
    { POINT "max = 1,000", "f:5: max: '1,000' is ambiguous" },
    { POINT "max = 5 V", "f:5: max: '5 V' is not a number" },
    { POINT "scale = 0", "f:5: scale cannot be 0" },
    { POINT "min = 2\nmax = 1", "f:5: min is above max" },
    { POINT "step = -1", "f:5: step must be above 0" },
    { POINT "step = 0.5", "f:5: step must be a multiple of scale" },
    { POINT "interval = 0", "f:5: interval cannot be '0'" },
    { POINT "field = 8-16", "f:5: the field 8-16 lies outside the type, whose bits are 0 to 15" },
    { POINT "field = 3.0", "f:5: field cannot be '3.0'" },
    { POINT "field = high", "f:5: field cannot be 'high'" },
    { POINT "field = 1\ntype = f32", "f:5: field needs an integer type" },
    { POINT "field = 0-2\ntype = bcd16", "f:5: field of a BCD type must take whole digits" },
    { POINT "values = 4=a\nfield = 0-1", "f:5: the value 4 does not fit p" },
    { POINT "values = -1=a", "f:5: the value -1 does not fit p" },
    { POINT "values = 1=a, 0x1=b", "f:5: 1 is given twice, as 'a' and 'b'" },
    { POINT "values = 1=a, b", "f:5: 'b' is not NUMBER=label" },
    { POINT "values = 1=a 2=b", "f:5: '1=a 2=b' is not NUMBER=label" },
    { POINT "values = 1=a, 2=A\naccess = rw", "f:5: two values are called 'A'" },
    { POINT "values = 0=5\nkind = number\naccess = rw", "f:5: two values are called '5'" },
    { POINT "values = 0=code 7\naccess = rw", "f:5: two values are called 'code 7'" },
    { POINT "bits = 2=bit 3\naccess = rw", "f:5: two values are called 'bit 3'" },
    { POINT "bits = 0=none\naccess = rw", "f:5: two values are called 'none'" },
    { POINT "values = mode", "f:5: there is no [values mode]; add it" },
    { POINT "values = mode\n[values modes]\n1=a", "did you mean 'modes'?" },
    { POINT "values = v\n[values v]", "f:5: the list 'v' is empty" },
    { POINT "values = 1=a\ntype = f32\nkind = number", "f:5: values needs an integer type" },
    { POINT "values = 1=a\nbits = 1=b", "f:5: values cannot go with a point of bits" },
    { POINT "bits = 16=a", "f:5: p has no bit 16" },
    { POINT "bits = 1=a\nkind = number", "f:5: bits needs kind = bits" },
    { POINT "zero = a", "f:5: zero is for a point with 'bits'" },
    { POINT "kind = choice", "f:5: kind = choice needs 'values'" },
    { POINT "alarm = 2\nbits = 1=a", "f:5: the alarm '2' is none of the named values" },
    { POINT "missing = 0x10000", "f:5: missing cannot hold '0x10000'" },
    { POINT "decimals = 2\naccess = rw", "f:5: decimals rounds, so it is only for" },
    { POINT "length = 4", "f:5: length is for type = text" },
    { POINT "scale = 2\ntype = text\nlength = 2", "f:5: scale has no meaning for text" },
    { POINT "beacon = yes", "f:5: beacon needs a switch with access" },
    { POINT "follows = baud", "f:5: follows needs access" },
    { POINT "traits = fast", "f:5: unknown trait 'fast'; modbus has slow, shy" },
    { POINT "exponent_from = q", "f:5: there is no point 'q'; did you mean 'p'?" },
    { POINT "exponent_from = p", "f:5: p cannot give an exponent" },
    { HEAD "[point p{1-3}]\nat = hr:{}\nx = 1", "f:5: unknown key 'x'" },
    { HEAD "[point p{3-1}]\nat = hr:1", "f:3: 'p{3-1}' cannot be a name" },
    { HEAD "[point p{0-9999999999}]", "f:3: too many points" },
    { POINT "[point {0-1}]\nat = hr:1\n[point 1]\nat = hr:1", "f:7: [point 1] is given twice" },
    { POINT "values = 0=a{0-1000}", "f:5: the list is too long: the limit is 1000" },
    { POINT "values = 5=b, 4=a{1-2}", "f:5: 5 is given twice" },
    { HEAD "[point p{0-201}]\nat = hr:1\nvalues = 0=a{1-1000}", "f:5: too many named values" },
    { ACTION, "f:6: [action go] needs 'value = ...'" },
    { ACTION "value = 65536", "f:8: 65536 is out of range" },
    { ACTION "value = 1\nwithin = 5", "f:9: within is how long to wait for 'confirm'" },
    { ACTION "value = 1\nconfirm = p", "f:9: confirm cannot be 'p'" },
    { ACTION "value = 1\nconfirm = q is 1", "f:9: there is no point 'q'" },
    { ACTION "value = 1\nconfirm = p has aa", "f:9: p has no bit 'aa'; did you mean 'a'?" },
    { ACTION "value = 1\nconfirm = p has a, not a", "f:9: 'a' is given twice" },
};

static void assert_only_problem(const struct bad_file *file)
{
    ck_assert_contains(text_str(&text), file->problem);
    ck_assert_msg(strchr(text.chars, '\n')[1] == '\0', "more than one: %s", text.chars);
    text_clear(&text);
}

START_TEST(names_each_fault_of_a_profile)
{
    for (size_t i = 0; i < COUNT_OF(bad_profiles); i++) {
        ck_assert_msg(!profile_parse(catalog, "own", "f", bad_profiles[i].content, &text), "%s",
                      bad_profiles[i].problem);
        assert_only_problem(&bad_profiles[i]);
    }
}
END_TEST

START_TEST(reports_all_problems_by_line)
{
    const char *path =
        scratch_file("bad.ini", POINT "exponent_from = q\nscale = 0\nat = hr:2\n[page]\n");
    ck_assert(!catalog_profile(catalog, path, &error));
    ck_assert_contains(error.text, "bad.ini:5: there is no point 'q'");
    ck_assert_contains(error.text, "(and 3 more; 'busdeck check' lists them)");
}
END_TEST

static void assert_over_limit(const char *kind, int count, const char *problem)
{
    struct text content = { 0 };
    text_add(&content, HEAD);
    for (int i = 0; i <= count; i++)
        text_addf(&content, "[%s n%d]\n", kind, i);
    text_clear(&text);
    ck_assert(!profile_parse(catalog, "own", "f", content.chars, &text));
    ck_assert_contains(text.chars, problem);
    text_free(&content);
}

START_TEST(refuses_a_profile_over_the_limits)
{
    assert_over_limit("point", PROFILE_MAX_POINTS, "f:20003: too many points: the limit is 20000");
    assert_over_limit("action", PROFILE_MAX_ACTIONS, "too many actions: the limit is 1000");
    assert_over_limit("page", PROFILE_MAX_PAGES, "f:63: too many pages: the limit is 60");
    assert_over_limit("x", 100000, "f:100002: too many entries: the limit is 100000 sections");
    assert_over_limit("x", PROBLEMS_LISTED + 4, "f: and 5 more\n");
}
END_TEST

START_TEST(the_users_profile_wins_and_is_loaded_once)
{
    size_t count;
    scratch_file("busdeck/profiles/mt53rs.ini", HEAD "name = Mine\n");
    scratch_file("busdeck/profiles/Aa.INI.bak", "");
    scratch_file("busdeck/profiles/Ab.ini", HEAD);
    scratch_file("busdeck/profiles/broken.ini", "[");
    ck_assert_uint_eq(catalog->entry_count, 0);
    const struct profile *profile = catalog_profile(catalog, "MT53RS", NULL);
    ck_assert_str_eq(profile->name, "Mine");
    ck_assert_ptr_eq(catalog_profile(catalog, "mt53rs", NULL), profile);
    ck_assert(!catalog_profile(catalog, "mt53r", &error));
    ck_assert_contains(error.text, "unknown profile 'mt53r'; did you mean 'mt53r");
    ck_assert(!catalog_profile(catalog, "./absent", &error));
    ck_assert_contains(error.text, "cannot read ./absent");

    const struct profile **list = catalog_list(catalog, "modbus", &count);
    text_clear(&text);
    for (size_t i = 0; i < count; i++)
        text_addf(&text, "%s ", list[i]->id);
    free(list);
    ck_assert_contains(text.chars, "Ab ");
    ck_assert_contains(text.chars, "mt53ra mt53rs ");
    ck_assert(!strstr(text.chars, "broken"));
}
END_TEST

START_TEST(appends_a_point_and_keeps_the_old_version)
{
    struct point_spec spec = spec_default("flow");
    spec.at = "hr:200";
    spec.type = TYPE_F32;
    const struct profile *first = profile_append_point(catalog, "pump", "modbus", &spec, &error);
    ck_assert_msg(first, "%s", error.text);
    ck_assert(!profile_append_point(catalog, "pump", "modbus", &spec, &error));
    ck_assert_contains(error.text, "[point flow] is given twice");
    spec.name = "head";
    ck_assert(!profile_append_point(catalog, "pump", "keyed", &spec, &error));
    ck_assert_contains(error.text, "is for modbus");
    const struct profile *second = profile_append_point(catalog, "Pump", "modbus", &spec, &error);
    ck_assert(first->point_count == 1 && second->point_count == 2);
    ck_assert_ptr_eq(catalog_profile(catalog, "pump", NULL), second);

    const size_t shipped = catalog_profile(catalog, "mt53rs", NULL)->point_count;
    ck_assert(profile_append_point(catalog, "mt53rs", "modbus", &spec, &error));
    struct catalog *later = catalog_new(paper_drivers);
    ck_assert_uint_eq(catalog_profile(later, "mt53rs", NULL)->point_count, shipped + 1);
    ck_assert_int_eq(profile_point(catalog_profile(later, "pump", NULL), "head")->type, TYPE_F32);
    catalog_free(later);
    spec.name = "two words";
    ck_assert(!profile_append_point(catalog, "pump", "modbus", &spec, &error));
}
END_TEST

static void assert_sample_site(const struct site *loaded)
{
    const struct link *link = site_link(loaded, "board");
    ck_assert_str_eq(loaded->name, "Pump house #2");
    ck_assert(link->line.baud == 19200 && link->line.parity == PARITY_EVEN);
    ck_assert_uint_eq(link->device_count, 4);
    ck_assert_str_eq(link_device(link, 1)->name, "meter");
    ck_assert_str_eq(link_device(link, 1)->profile->name, "Sample meter");
    ck_assert_int_eq(device_option(link_device(link, 1), "timeout", 0), 900);
    ck_assert(link_device(link, 2)->profile_chosen && device_point(link_device(link, 2), "state"));
    ck_assert(!link_device(link, 4)->name && !link_device(link, 4)->profile);
}

START_TEST(opens_and_saves_the_sample_site)
{
    ck_assert_msg(site_load(site, "tests/formats/site-1.ini", &text), "%s", text_str(&text));
    assert_sample_site(site);
    const char *path = scratch_file("elsewhere/site.ini", "");
    ck_assert(site_save(site, path, &error));
    struct site *again = site_new(catalog, site->clock);
    ck_assert_msg(site_load(again, path, &text), "%s", text_str(&text));
    assert_sample_site(again);
    site_free(again);
}
END_TEST

START_TEST(a_profile_beside_the_site_stays_relative)
{
    scratch_file("job/maps/m.ini", POINT);
    const char *path =
        scratch_file("job/site.ini", "[device d]\naddress = 2\n" LINK "profile = maps/m.ini\n");
    ck_assert_msg(site_load(site, path, &text), "%s", text_str(&text));
    ck_assert(device_point(site->links[0]->devices[0], "p"));
    ck_assert(site_save(site, path, &error));
    char *saved = decode_file(path, TEXT_FILE_LIMIT, &error);
    ck_assert_str_eq(saved, "[site]\nversion = 1\n\n" LINK "profile = ./maps/m.ini\n\n"
                            "[device d]\nlink = a\naddress = 2\n");
    free(saved);
}
END_TEST

START_TEST(saving_a_site_keeps_its_comments)
{
    const char *path =
        scratch_file("site.ini", "Pump house\r\n; as built\r\n\r\n"
                                 "# in the cellar\n[LINK a] ; blue cable\n"
                                 "; was ttyS1\nport = \"x ; y\"# odd name\n"
                                 "protocol = modbus\ndevices = 2 ; all so far\n"
                                 "[device d]\n;timeout = 900\naddress = 2\n"
                                 "; by the door\n[device e]\naddress = 3 # new\n; end");
    ck_assert_msg(site_load(site, path, &text), "%s", text_str(&text));
    link_device(site->links[0], 3)->gone = true;
    for (int round = 0; round < 2; round++) {
        ck_assert(site_save(site, path, &error));
        char *saved = decode_file(path, TEXT_FILE_LIMIT, &error);
        ck_assert_contains(
            saved, "Pump house\n; as built\n\n[site]\nversion = 1\n\n"
                   "# in the cellar\n[link a]  ; blue cable\n; all so far\nprotocol = modbus\n"
                   "; was ttyS1\nport = \"x ; y\"  ; odd name\n\n"
                   "[device d]\nlink = a\n;timeout = 900\naddress = 2\n"
                   "; by the door\n; new\n; end\n");
        free(saved);
    }
}
END_TEST

static const struct bad_file bad_sites[] = {
    { "", "f: the site is empty" },
    { POINT, "f:3: this is a profile, not a site" },
    { "[site]\nversion = 7\n[future]", "f:2: the file has format version 7" },
    { "[site]\nnaem = x", "f:2: unknown key 'naem'; did you mean 'name'?" },
    { "[site x]", "f:1: [site] takes no name" },
    { "[lnik a]", "f:1: unknown section 'lnik'; did you mean 'link'?" },
    { "[link]", "f:1: the section has no name" },
    { "[link a]\nprotocol = modbus", "f:1: [link a] needs 'port = ...'" },
    { "[link a]\nprotocol = x\nport = y\n[device d]\naddress = 1", "f:2: unknown protocol 'x'" },
    { LINK "[link A]", "f:4: [link A] is given twice, first on line 1" },
    { LINK "buad = 1", "f:4: unknown key 'buad'; did you mean 'baud'?" },
    { LINK "baud = 9,600", "f:4: baud cannot be '9,600'" },
    { LINK "format = 9N1", "f:4: '9N1' is not a character format" },
    { LINK "devices = 250", "f:4: address '250' is out of range" },
    { LINK "[device d]\nlink = b\naddress = 1", "f:5: there is no [link b]; did you mean 'a'?" },
    { "[device d]\nlink = b\naddress = 1", "f:2: there is no [link b]; add that section" },
    { LINK "[device d]", "f:4: [device d] needs 'address = ...'" },
    { LINK "[device d]\naddress = 248", "f:5: address cannot be '248'" },
    { LINK "[device d]\naddress = 1\n[device e]\naddress = 1", "f:7: a/1 is already [device d]" },
    { LINK "[device d]\naddress = 1\nprofile = x", "f:6: unknown profile 'x'" },
    { LINK "[device d]\naddress = 1\nprofil = x", "f:6: unknown key 'profil'; did you mean" },
    { "[link a]\nprotocol = keyed-tcp\nport = x\n[device d]\naddress = 1\nprofile = mt53rs",
      "f:6: the profile 'mt53rs' is for modbus, not for keyed-tcp" },
};

START_TEST(names_each_fault_of_a_site_and_adds_nothing)
{
    for (size_t i = 0; i < COUNT_OF(bad_sites); i++) {
        ck_assert_msg(!site_parse(site, "f", bad_sites[i].content, &text), "%s",
                      bad_sites[i].problem);
        assert_only_problem(&bad_sites[i]);
        ck_assert_uint_eq(site->link_count, 0);
    }
}
END_TEST

START_TEST(refuses_a_site_over_the_limits)
{
    struct text content = { 0 };
    for (int i = 0; i < 2 * SITE_MAX_LINKS; i++)
        text_addf(&content, "[link l%d]\nprotocol = modbus\nport = x\n", i);
    ck_assert(!site_parse(site, "f", content.chars, &text));
    assert_only_problem(&(struct bad_file){ .problem = "f:193: too many links: at most 64" });

    struct profile *large = profile_new("large", "Large", "modbus");
    for (int i = 0; i < 2100; i++)
        profile_add_point(large, "p");
    catalog_adopt(catalog, large);
    ck_assert(!site_parse(site, "f", LINK "devices = 1-247\nprofile = large", &text));
    assert_only_problem(&(struct bad_file){ .problem = "f:4: the site has too many points" });
    text_free(&content);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, decodes_every_encoding);
    tcase_add_test(tests, refuses_a_long_line_and_a_large_file);
    tcase_add_test(tests, mends_what_iniparser_misreads);
    tcase_add_test(tests, any_value_reads_back_whole);
    tcase_add_test(tests, opens_the_sample_profile);
    tcase_add_test(tests, a_written_profile_reads_back_the_same);
    tcase_add_test(tests, takes_what_people_type);
    tcase_add_test(tests, a_range_repeats_a_point_or_a_value);
    tcase_add_test(tests, names_each_fault_of_a_profile);
    tcase_add_test(tests, reports_all_problems_by_line);
    tcase_add_test(tests, refuses_a_profile_over_the_limits);
    tcase_add_test(tests, the_users_profile_wins_and_is_loaded_once);
    tcase_add_test(tests, appends_a_point_and_keeps_the_old_version);
    tcase_add_test(tests, opens_and_saves_the_sample_site);
    tcase_add_test(tests, saving_a_site_keeps_its_comments);
    tcase_add_test(tests, a_profile_beside_the_site_stays_relative);
    tcase_add_test(tests, names_each_fault_of_a_site_and_adds_nothing);
    tcase_add_test(tests, refuses_a_site_over_the_limits);
}
