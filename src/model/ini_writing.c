/* Writes INI so that every name and value reads back whole. */
#include <string.h>

#include "model/decoding.h"
#include "model/ini.h"

/* The length of the character, or 0 when its first byte must be escaped. */
static size_t safe_length(const char *string)
{
    uint32_t code;
    const size_t length = utf8_decode(string, &code);
    return length == 0 || utf8_is_control(code) || decoding_alters(code) ? 0 : length;
}

static bool needs_quotes(const char *value, const char *special)
{
    if (!*value || strchr(" \"'", *value) || value[strlen(value) - 1] == ' ' ||
        strpbrk(value, special))
        return true;
    for (size_t length; *value; value += length)
        if ((length = safe_length(value)) == 0)
            return true;
    return false;
}

static void add_quoted(struct text *text, const char *value, const char *special)
{
    if (!needs_quotes(value, special)) {
        text_add(text, value);
        return;
    }
    text_add(text, "\"");
    while (*value) {
        const size_t length = safe_length(value);
        if (*value == '"' || *value == '\\')
            text_add(text, "\\");
        if (length == 0)
            text_addf(text, "\\x%02X", (unsigned char)*value);
        text_add_chars(text, value, length);
        value += MAX(length, 1);
    }
    text_add(text, "\"");
}

void text_add_ini_value(struct text *text, const char *value)
{
    add_quoted(text, value, "#;");
}

void text_add_ini_section(struct text *text, const char *kind, const char *name)
{
    text_separate(text, "\n");
    text_addf(text, "[%s", kind);
    if (name && *name) {
        text_add(text, " ");
        add_quoted(text, name, "]\"");
    }
    text_add(text, "]\n");
}

void text_add_ini_entry(struct text *text, const char *key, const char *value)
{
    if (!value)
        return;
    text_addf(text, "%s = ", key);
    text_add_ini_value(text, value);
    text_add(text, "\n");
}
