/* Reading what people type. */
#include "model/words.h"

#include <string.h>

#include "model/bytes.h"
#include "model/memory.h"

/* Not tolower(): names must compare the same in every locale. */
static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

const char *after_prefix(const char *string, const char *prefix)
{
    for (; *prefix; prefix++, string++)
        if (lower(*string) != lower(*prefix))
            return NULL;
    return string;
}

bool same_word(const char *a, const char *b)
{
    const char *rest = after_prefix(a, b);
    return rest && *rest == '\0';
}

char *trim(char *string)
{
    while (is_space(*string))
        string++;
    size_t length = strlen(string);
    while (length > 0 && is_space(string[length - 1]))
        string[--length] = '\0';
    return string;
}

bool next_item(const char **cursor, const char *separators, char *item, size_t size)
{
    if (!*cursor)
        return false;
    const char *start = *cursor;
    size_t length = strcspn(start, separators);
    *cursor = start[length] ? start + length + 1 : NULL;
    while (length > 0 && is_space(*start)) {
        start++;
        length--;
    }
    if (length == 0 && !*cursor)
        return false;
    length = MIN(length, size - 1);
    memcpy(item, start, length);
    item[length] = '\0';
    trim(item);
    return true;
}

int word_index(const char *list, const char *word)
{
    char item[128];
    for (int index = 0; next_item(&list, ",", item, sizeof item); index++)
        if (same_word(item, word))
            return index;
    return -1;
}

bool parse_unsigned(const char *string, uint64_t *value)
{
    const unsigned base = after_prefix(string, "0x") ? 16 : after_prefix(string, "0b") ? 2 : 10;
    if (base != 10)
        string += 2;
    if (!*string)
        return false;
    uint64_t result = 0;
    for (; *string; string++) {
        const unsigned digit = (unsigned)hex_digit(*string);
        if (digit >= base || result > (UINT64_MAX - digit) / base)
            return false;
        result = result * base + digit;
    }
    *value = result;
    return true;
}

bool parse_integer(const char *string, int64_t *value)
{
    const bool negative = *string == '-';
    uint64_t magnitude;
    if (!parse_unsigned(string + (negative || *string == '+'), &magnitude) ||
        magnitude > (uint64_t)INT64_MAX + negative)
        return false;
    *value = (int64_t)(negative ? 0 - magnitude : magnitude);
    return true;
}

bool parse_flag(const char *string, bool *value)
{
    const int index = word_index("no, yes, off, on, false, true, 0, 1", string);
    if (index >= 0)
        *value = index % 2 == 1;
    return index >= 0;
}

/* Edit distance, with two swapped neighbours as one slip. */
static size_t distance(const char *a, const char *b)
{
    enum { LONGEST = 48 };
    const size_t rows = strnlen(a, LONGEST);
    const size_t columns = strnlen(b, LONGEST);
    uint8_t cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = cost[i - 1][j - 1] + (size_t)(lower(a[i - 1]) != lower(b[j - 1]));
                best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1U);
            }
            if (i > 1 && j > 1 && lower(a[i - 1]) == lower(b[j - 2]) &&
                lower(a[i - 2]) == lower(b[j - 1]))
                best = MIN(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[rows][columns];
}

void nearest_offer(struct nearest *nearest, const char *candidate)
{
    size_t score = distance(nearest->typed, candidate);
    /* An abbreviation is nearer than its missing letters suggest. */
    if (strlen(nearest->typed) >= 3 && after_prefix(candidate, nearest->typed))
        score = MIN(score, 1);
    if (!nearest->best || score < nearest->distance) {
        nearest->best = candidate;
        nearest->distance = score;
    }
}
