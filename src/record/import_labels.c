/* Reads the names that a row gives to its values or bits, as JSON or as a manual lists them. */
#include <cJSON.h>
#include <stdlib.h>
#include <string.h>

#include "record/import_map.h"

struct labels {
    struct arena *arena;
    struct choice *choices;
    size_t count, bit_count;
};

/* "3", "0x10", "b3" or "bit 3" */
static bool add_label(struct labels *labels, const char *key, const char *label, size_t length)
{
    const char *bit = after_prefix(key, "bit") ? key + 3 : after_prefix(key, "b");
    int64_t value;
    if (!parse_integer(bit ? bit + strspn(bit, " ") : key, &value) ||
        labels->count == PROFILE_MAX_CHOICES)
        return false;
    while (length > 0 && strchr(" ,;/|", label[length - 1]))
        length--;
    char *kept = arena_format(labels->arena, "%.*s", (int)length, label);
    for (char *c = kept; (c = strpbrk(c, "{}"));) /* a profile would take them for a range */
        *c = *c == '{' ? '(' : ')';
    labels->choices = array_grow(labels->choices, labels->count, sizeof *labels->choices);
    labels->choices[labels->count++] = (struct choice){ value, trim(kept), false };
    labels->bit_count += bit != NULL;
    return *trim(kept);
}

static bool read_json(struct labels *labels, const char *cell)
{
    cJSON *object = cJSON_Parse(cell);
    bool sound = cJSON_IsObject(object);
    for (const cJSON *member = sound ? object->child : NULL; sound && member; member = member->next)
        sound = cJSON_IsString(member) &&
                add_label(labels, member->string, member->valuestring, strlen(member->valuestring));
    cJSON_Delete(object);
    return sound;
}

/* The label's start if the text begins like "1=", "bit 3:" or "2 - word", else NULL. */
static const char *after_key(const char *text, char *key, size_t size)
{
    const char *number = after_prefix(text, "bit") ? text + 3 + strspn(text + 3, " ") : text;
    number += *number == '-';
    if (*number < '0' || *number > '9')
        return NULL;
    const char *end = number + strspn(number, "0123456789abcdefxABCDEFX");
    const char *sign = end + strspn(end, " ");
    if (!*sign || !strchr("=:-", *sign))
        return NULL;
    const char *label = sign + 1 + strspn(sign + 1, " ");
    format_into(key, size, "%.*s", (int)(end - text), text);
    return *sign == '-' && strchr("0123456789+-", *label) ? NULL : label;
}

static bool read_list(struct labels *labels, const char *cell)
{
    char keys[2][24];
    const char *label = after_key(cell, keys[0], sizeof *keys);
    if (!label)
        return false;
    for (const char *c = label; *c; c++) {
        const char *next = c > label && strchr(" ,;/|", c[-1])
                               ? after_key(c, keys[(labels->count + 1) % 2], sizeof *keys)
                               : NULL;
        if (!next)
            continue;
        if (!add_label(labels, keys[labels->count % 2], label, (size_t)(c - label)))
            return false;
        label = next;
        c = label - 1;
    }
    return add_label(labels, keys[labels->count % 2], label, strlen(label));
}

bool map_read_labels(struct map *map, const char *cell, struct point_spec *spec)
{
    struct labels labels = { .arena = &map->sheet.arena };
    const bool sound = (*cell == '{' ? read_json(&labels, cell) : read_list(&labels, cell)) &&
                       labels.count > 0 && labels.bit_count % labels.count == 0 &&
                       !type_is_real(spec->type);
    if (sound) {
        const size_t size = labels.count * sizeof *labels.choices;
        const bool measured =
            spec->unit || decimal_compare(spec->scale, decimal_from_int(1, 0)) != 0;
        spec->choices = memcpy(arena_allocate(labels.arena, size), labels.choices, size);
        spec->choice_count = labels.count;
        if (labels.bit_count > 0)
            spec->kind = KIND_BITS;
        else if (spec->kind == KIND_NUMBER && !measured && labels.count > 1)
            spec->kind = KIND_CHOICE;
    }
    free(labels.choices);
    return sound;
}
