/* Reading what people type: words in any letter case, integers, lists, and near misses. */
#ifndef MODEL_WORDS_H
#define MODEL_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

bool same_word(const char *a, const char *b);

/* What follows the prefix, compared in any letter case, or NULL. */
const char *after_prefix(const char *string, const char *prefix);

/* Cuts white space from both ends, in place. */
char *trim(char *string);

/* Copies the next trimmed item of a list into item and advances *cursor. False at the end. */
bool next_item(const char **cursor, const char *separators, char *item, size_t size);

/* The position of word in a list such as "auto, on, off", or -1. */
int word_index(const char *list, const char *word);

/* Decimal, 0x hex or 0b binary, with nothing after it. A leading zero never means octal. */
bool parse_integer(const char *string, int64_t *value);
bool parse_unsigned(const char *string, uint64_t *value);

/* yes, on, true, 1 and their opposites. */
bool parse_flag(const char *string, bool *value);

/* Finds the valid word nearest to a mistyped one: set .typed, offer each, read .best. */
struct nearest {
    const char *typed;
    const char *best;
    size_t distance;
};

void nearest_offer(struct nearest *nearest, const char *candidate);

#endif
