/* Register lists in each dialect, and as people type them from a manual. */
#include <stdlib.h>
#include <string.h>

#include "model/profile_file.h"
#include "record/import.h"
#include "tests/support/paper_driver.h"
#include "tests/support/suite.h"

static struct catalog *catalog;
static struct import import;
static struct error error;
static struct text result;

static void set_up(void)
{
    catalog = catalog_new(paper_drivers);
}

static void tear_down(void)
{
    import_free(&import);
    text_free(&result);
    catalog_free(catalog);
}

/* The points on one line, as in "[point a] at=hr:1 unit=V ", then the remarks or the error. */
static const char *imported(const char *map, enum import_choice choice, const char *answer)
{
    import_free(&import);
    import = (struct import){ .map = scratch_file("map.csv", map) };
    import.answers[choice] = answer;
    const bool done = import_run(&import, catalog, &error);
    text_clear(&result);
    for (const char *c = done ? strstr(import.profile.chars, "[point") : ""; *c; c++) {
        const bool equals = after_prefix(c, " = ");
        if (*c != '\n' || c[1] != '\n')
            text_add_chars(&result, equals ? "=" : *c == '\n' ? " " : c, 1);
        c += equals ? 2 : 0;
    }
    text_addf(&result, "| %s%s", text_str(&import.remarks), done ? "" : error.text);
    return result.chars;
}

static const struct {
    const char *headings, *cells, *expected;
} rows[] = {
    { "Data Type", "UINT16", "at=hr:7 |" },
    { "Type", "S16", "type=i16 |" },
    { "Type", "INT16U", "at=hr:7 |" },
    { "Type", "uint32_t", "type=u32 |" },
    { "Type", "16-bit signed integer", "type=i16 |" },
    { "Type", "Unsigned Int 64", "type=u64 |" },
    { "Type", "DINT", "type=i32 |" },
    { "Type", "IEEE 754 float", "type=f32 |" },
    { "Type", "Float32 (CDAB)", "type=f32 order=cdab |" },
    { "Type", "doublele", "type=f64 order=dcba |" },
    { "Type", "int32sb", "type=i32 order=badc |" },
    { "Type", "uint16le", "at=hr:7 order=badc |" },
    { "Type", "int8be", "type=i16 field=0-7 |" },
    { "Type", "BYTE", "at=hr:7 field=0-7 |" },
    { "Type", "BCD32", "type=bcd32 |" },
    { "Type", "16BIT_FLAGS", "kind=bits |" },
    { "Type", "bitfield32", "kind=bits type=u32 |" },
    { "Type", "bool", "kind=switch |" },
    { "Type", "string20", "type=text length=20 |" },
    { "Type,Words", "UTF8,4", "type=text length=8 |" },
    { "Type,Length", "float,4", "type=f64 |" },
    { "Type,Size (bytes)", "signed,4", "type=i32 |" },
    { "Type,Word order", "u32,little", "type=u32 order=cdab |" },
    { "Type,Length,Bit", "uint,2.0,3.0", "type=u32 field=3 |" },
    { "Values", "\uff10\uff1aa\uff0c\uff11\uff1ab", "values=0=a, 1=b |" },
    { "Note", "\xcb\xe0\xe7\xe0", "map.csv:2: the text is neither UTF-8 nor Windows-1252" },
    { "Bits", "15-8", "field=8-15 |" },
    { "Type,Bit", "3bit,4", "field=4-6 |" },
    { "Type,Data type", "Input,i16", "at=ir:7 type=i16 |" },
    { "Type", "R/W", "access=rw |" },
    { "Function code", "\"03, 06\"", "at=hr:7 |" },
    { "FC", "0x04", "at=ir:7 |" },
    { "Table,Access", "Coils,W", "at=coil:7 type=bit access=w |" },
    { "Table,Access", "input,rw", "map.csv:2: an input cannot be written" },
    { "Writable", "yes", "page=settings access=rw |" },
    { "Read only", "yes", "at=hr:7 |" },
    { "Access", "installer", "map.csv:2: the access 'installer' is unknown, so it is read-only" },
    { "Unit", "0.01Hz", "scale=0.01 unit=Hz |" },
    { "Unit", "1/min", "at=hr:7 unit=1/min |" },
    { "Unit", "1/10 V", "scale=0.1 unit=V |" },
    { "Unit,Scale", "-,x10", "at=hr:7 scale=10 |" },
    { "Scale", "/8", "scale=0.125 |" },
    { "Scale", "10^-2", "scale=0.01 |" },
    { "Scale,Offset", "\"0,100\",-40", "scale=0.1 offset=-40 |" },
    { "Resolution", "0.5 A", "scale=0.5 unit=A |" },
    { "Divisor", "100", "scale=0.01 |" },
    { "Scale", "10", "map.csv:2: the scale 10 multiplies the raw value" },
    { "Min,Max,Unit", "-5,30 V,V", "unit=V min=-5 max=30 |" },
    { "Range", "-40 - -5", "min=-40 max=-5 |" },
    { "Range,Scale", "[0.5...10],0.5", "limits are taken to be in engineering units" },
    { "Range,Access", "see text,rw",
      "nor a list such as 0=off, 1=on; so it has no limits, and is" },
    { "Values", "0: Off 1: On; 2 - Auto", "values=0=Off, 1=On, 2=Auto |" },
    { "Values", "\"0=a, b\n0x10=c {1-2}\"", "values=x [values x] 0=a, b 16=c (1-2) |" },
    { "Values", "bit0=run / Bit 3=trip", "bits=0=run, 3=trip |" },
    { "Values,Unit", "0=off,s", "kind=number unit=s values=0=off |" },
    { "Not available,Type", "-32768,i16", "missing=0x8000 |" },
    { "Description,Note", "Flow,At inlet", "label=Flow note=At inlet |" },
    { "Unit,Colour", "V,red", "map.csv:1: columns not used: Colour" },

    { "Type", "blob", "map.csv:2: left out x: 'blob' is not a type" },
    { "Type", "float16", "left out x: busdeck has no type for 'float16' of 16 bits" },
    { "Type", "ascii", "left out x: a text needs a length" },
    { "Length", "2", "left out x: it takes 2 registers but has no type" },
    { "Length", "1.5", "left out x: '1.5' is not a length" },
    { "Type,Length", "u16,2", "left out x: u16 takes 1 register(s), but the map says 2" },
    { "Type,Order", "u32,odd", "left out x: 'odd' is not a byte order" },
    { "Table", "eeprom", "left out x: 'eeprom' is not a table" },
    { "Table,Type", "coil,u16", "left out x: it is more than one bit" },
    { "Scale", "\"1,000\"", "left out x: scale: '1,000' is ambiguous" },
    { "Scale", "1 000", "left out x: scale: '1 000' has thousands separators" },
    { "Scale,Offset", "1.000,\"0,5\"", "left out x: scale: '1.000' is ambiguous" },
    { "Scale", "0", "left out x: scale cannot be 0" },
    { "Scale", "1/3", "left out x: scale: its scale is no exact decimal" },
    { "Scale", "see 4.2", "left out x: its scale, 'see 4.2', is neither a number nor" },
    { "Scale,Unit", "0.1,0.01V", "left out x: it has one scale in its unit and another" },
    { "Scale", "2,5", "map.csv:2: left out: it has 4 cells, not 3" },
    { "Scale,Note", "2,5,", "map.csv:2: left out: it has 5 cells, not 4" },
    { "Formula", "x*2", "left out x: it has a formula" },
    { "Min,Max", "2,1", "left out x: min is above max" },
    { "Unit", "\"V", "map.csv:2: left out: a quote is never closed" },
};

START_TEST(reads_each_kind_of_cell)
{
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        char map[256];
        format_into(map, sizeof map, "Address,Name,%s\n7,x,%s\n", rows[i].headings, rows[i].cells);
        ck_assert_contains(imported(map, IMPORT_NUMBERING, "0"), rows[i].expected);
    }
}
END_TEST

static const struct {
    const char *map, *numbering, *expected;
} addresses[] = {
    { "Address,Name\n40002,a", NULL,
      "map.csv:2: the map does not say how it numbers registers, so 40002 is ambiguous. The wire "
      "counts from 0: give --numbering 40001 if it is 1, --numbering 1 if it is 40001 there, or "
      "--numbering 0 if it is sent as it stands" },
    { "Address,Name\n0x10,a", NULL, "give --numbering 1 if it is 15 there, or --numbering 0" },
    { "Address,Name\n0,a\n40001,b", NULL, "40001 is ambiguous" },
    { "_address\tname\n40001\ta", NULL, "40001 is ambiguous" },
    { "Address,Name\n0,a\n5,b", NULL, "at=hr:0 [point b] at=hr:5 |" },
    { "Address,Name\n400001,a\n365536,b", NULL, "at=hr:0 [point b] at=ir:65535 |" },
    { "Address,Name\nir:5,a", NULL, "at=ir:5 |" },
    { "Register,PDU address,Name\n40011,10,a", NULL, "at=hr:10 |" },
    { "Address (1-based),Name\n5,a", NULL, "at=hr:4 |" },
    { "Address,Name\n40002,a\n30001,b\n00003,c", "40001",
      "at=hr:1 [point b] at=ir:0 [point c] at=coil:2 type=bit |" },
    { "Address,Name\n40002,a", "1", "at=hr:40001 |" },
    { "Address,Name\n0,a", "1", "left out a: there is no address 0" },
    { "Address,Name\n40000,a", "40001", "left out a: 40000 is not numbered like 40001" },
    { "Address,Name\n12,a", "40001", "left out a: 12 is not numbered like 40001" },
    { "Address,Name,Table\n30001,a,holding", "40001", "is in another table than the map says" },
    { "Address,Name\n65536,a", "0", "left out a: 65536 is past the last address" },
    { "Address,Name\n40.001,a", "0", "left out a: '40.001' is not an address" },
    { "Address,Name\n,a", "0", "left out a: it has no address" },
    { "Address,Name\n1AH,a\n9.b3,b", "0", "at=hr:26 [point b] at=hr:9 field=3 |" },
    { "Address,Name,Type\n4 - 5,a,int", "0", "at=hr:4 type=i32 |" },
    { "Address,Name\n9.0,a\n10.0,b", "0", "at=hr:9 [point b] at=hr:10 |" },
    { "Address,Name\n9.0,a\n9.1,b", "0", "at=hr:9 field=0 [point b] at=hr:9 field=1 |" },
    { "Address,Name,Type\n9.0,a,bool", "0", "at=hr:9 field=0 |" },
    { "Address (hex),Name\n10,a", "0", "at=hr:0x0010 |" },
    { "Address,Name\n10,a\n1A,b", "0", "map.csv:3: the address 1A may be hexadecimal" },
    { "Address,Name\n0010,a", "0", "give --addresses hex or --addresses decimal" },
    { "Input register,Name\n3,a", "0", "at=ir:3 |" },
    { "Offset,Name\n3,a", "0", "at=hr:3 |" },
    { "Register,Address\nFlow rate,3", "0", "[point flow_rate] at=hr:3 label=Flow rate |" },
    { "Address,Unit\n3,V", "0", "[point hr_3] at=hr:3 unit=V |" },
    { "1,2\n3,4", "0", "has no header row that busdeck knows" },
};

START_TEST(never_guesses_the_numbering)
{
    for (size_t i = 0; i < COUNT_OF(addresses); i++)
        ck_assert_contains(imported(addresses[i].map, IMPORT_NUMBERING, addresses[i].numbering),
                           addresses[i].expected);
}
END_TEST

START_TEST(asks_and_takes_the_answer)
{
    const char *map = "Address,Name,Type,Gain\n0,a,u32,10\n";
    ck_assert_contains(imported(map, IMPORT_SCALES, NULL), "give --scales divide or --scales mul");
    ck_assert_ptr_eq(import.question, &import_questions[IMPORT_SCALES]);
    ck_assert_contains(imported(map, IMPORT_SCALES, "divide"), "scale=0.1 |");
    ck_assert_contains(result.chars, "no column names the table, so these are holding registers");
    ck_assert_contains(result.chars, "no word order is named");
    ck_assert_contains(imported(map, IMPORT_TABLE, "x"), "--table cannot be 'x': give one of");
    map = "Address,Name,Type\n0,a,u32\n0010,b,u16";
    ck_assert_contains(imported(map, IMPORT_ADDRESSES, "hex"), "[point b] at=hr:0x0010 |");
    map = "Address,Name,Type\n0,a,u32\n2,b,u16";
    ck_assert_contains(imported(map, IMPORT_ORDER, "cdab"), "order=cdab [point b] at=hr:2 |");
    ck_assert_contains(imported(map, IMPORT_TABLE, "input"), "at=ir:0");
}
END_TEST

START_TEST(every_layout_gives_the_same_points)
{
    static const char *const layouts[] = {
        "Address,Name,Scale,Unit\n0,Flow A,0.5,l/h\n1,b,1,V\n",
        "sep=;\r\nMeter map;;;\r\n;;;\r\nADDRESS;NAME;SCALE;UNIT\r\n0;Flow A;0,5;l/h\r\n1;b;1;V",
        "name\taddress\tunit\tscale\t\n\n Flow  A \t 0\tl/h\t0,5\t\n# note\nb\t1\tV\t\t\n",
        "\"Address\", \"Name\",\"Scale\",\"Unit\"\n\"0\" ,\"Flow\nA\",\"0,5\",l/h\n"
        "Address,Name,Scale,Unit\n1,b,,V,,\n",
        "| Address | Name | Scale | Unit |\n|---|:--|---|---|\n| 0 | Flow A | 0.5 | l/h "
        "|\n|1|b|1|V|",
        "Address  Name     Scale  Unit\n-------  ----\n0        Flow A   0.5    l/h\n 1  b \t-  V  "
        "\n",
    };
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        ck_assert_contains(imported(layouts[i], IMPORT_NUMBERING, NULL),
                           "[point flow_a] at=hr:0 label=Flow A scale=0.5 unit=l/h [point b] "
                           "at=hr:1 unit=V |");
        ck_assert_uint_eq(import.left_out, 0);
    }
    ck_assert_contains(imported("Address  Name  Scale  Unit\n0  a  V\n", IMPORT_NUMBERING, "0"),
                       "map.csv:2: left out: it has 3 cells, not 4; write - in an empty cell");
}
END_TEST

START_TEST(reads_the_dialects_of_other_programs)
{
    ck_assert_contains(
        imported("ref,early,1,uint16\ndevice,Pump 1,1\npoll,input_register,40001,4,BE_LE\n"
                 "ref,a,40001,float32,r,V,0.5\nref,b,40003:2,bool,r\npoll,coil,0,1,BE_BE\n"
                 "# note\nref,c,0,bool,rw\nstray\ndevice,Pump 2,2\nref,a,1,int16,r\n",
                 IMPORT_NUMBERING, NULL),
        "[point a] at=ir:40001 type=f32 order=cdab scale=0.5 unit=V [point b] at=ir:40003 field=2 "
        "[point c] at=coil:0 type=bit access=rw |");
    ck_assert_contains(import.profile.chars, "name = Pump 1\n");
    ck_assert_contains(result.chars, "map.csv:11: left out: it belongs to a further device");
    ck_assert_uint_eq(import.left_out, 3);

    ck_assert_contains(
        imported(
            "variable name,data type,register,documented name,writable,values,unit\n"
            "limit,,x10,Set limit,W,0~50,0.1A\n,UINT,17,Energy,R,,kWh\n"
            ",,19,Mode,R,\"{\"\"0\"\": \"\"off\"\", \"\"2\"\": \"\"on\"\"}\",\n,,20,Wipe,RD,,\n",
            IMPORT_NUMBERING, NULL),
        "[point limit] at=hr:0x0010 label=Set limit page=settings scale=0.1 unit=A min=0 "
        "max=50 access=rw [point Energy] at=hr:17 type=u32 unit=kWh [point Mode] at=hr:19 "
        "values=0=off, 2=on |");
    ck_assert_contains(result.chars,
                       "map.csv:5: left out Wipe: the map marks it as not to be read");

    ck_assert_contains(imported("_address\tname\ttype\tfactor\twp\n40002\ta\tuint8le\t10\ttrue\n",
                                IMPORT_NUMBERING, "40001"),
                       "[point a] at=hr:1 field=8-15 scale=10 |");
    ck_assert_contains(result.chars, "wp means 'write pulse' and grants no access");
    ck_assert_contains(
        imported("_address\tdeviceId\tname\tfactor\tformula\n"
                 "7\t1\ta\t5\tx * Math.pow(10, sf['8'])\n8\t1\te\t0\t\n9\t2\tb\t1\t\n",
                 IMPORT_NUMBERING, "0"),
        "[point a] at=hr:7 exponent_from=e [point e] at=hr:8 |");
    ck_assert_contains(result.chars, "map.csv:4: left out: it belongs to a further device");

    import.map = scratch_file("Input-Registers.tsv", "_address\tname\n1\ta\n");
    ck_assert(import_run(&import, catalog, &error));
    ck_assert_contains(import.profile.chars, "at = ir:1\n");
}
END_TEST

START_TEST(names_are_unique_and_may_give_a_scale)
{
    ck_assert_contains(
        imported("Address,Name,Type,Scale factor\n0,W,int16,w_sf\n1,W_SF,sunssf,\n"
                 "2,w,,\n3,Temp\u00e9rature \u00b0C (in),,\n",
                 IMPORT_NUMBERING, NULL),
        "[point W] at=hr:0 type=i16 exponent_from=W_SF [point W_SF] at=hr:1 type=i16 "
        "[point w_2] at=hr:2 label=w [point temp\u00e9rature_c_in] at=hr:3");
    ck_assert_contains(result.chars, "map.csv:4: the name w is taken, so this one is w_2");
}
END_TEST

START_TEST(a_label_stays_text)
{
    imported("Address,Name\n0,<b>\n1,=1+1\n2,\x1b[2J ; x\n3,\"a\n[point evil]\"\n4\x1b,z\n",
             IMPORT_NUMBERING, NULL);
    const struct profile *profile = import_save(&import, catalog, "labels", &error);
    ck_assert_uint_eq(profile->point_count, 4);
    ck_assert_str_eq(profile->points[0]->label, "<b>");
    ck_assert_str_eq(profile->points[1]->label, "=1+1");
    ck_assert_str_eq(profile->points[2]->label, "\x1b[2J ; x");
    ck_assert(!strchr(result.chars, '\x1b'));
    ck_assert_ptr_eq(catalog_profile(catalog, "labels", NULL), profile);
    ck_assert(!import_save(&import, catalog, import.map, &error));
    ck_assert_contains(error.text, "is the map itself");
}
END_TEST

START_TEST(refuses_too_many_rows)
{
    struct text map = { 0 };
    text_add(&map, "Address,Name\n");
    for (int i = 0; i <= PROFILE_MAX_POINTS; i++)
        text_add(&map, "0,a\n");
    ck_assert_contains(imported(map.chars, IMPORT_NUMBERING, NULL), "too many rows: the limit is");
    text_free(&map);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, reads_each_kind_of_cell);
    tcase_add_test(tests, never_guesses_the_numbering);
    tcase_add_test(tests, asks_and_takes_the_answer);
    tcase_add_test(tests, every_layout_gives_the_same_points);
    tcase_add_test(tests, reads_the_dialects_of_other_programs);
    tcase_add_test(tests, names_are_unique_and_may_give_a_scale);
    tcase_add_test(tests, a_label_stays_text);
    tcase_add_test(tests, refuses_too_many_rows);
}
