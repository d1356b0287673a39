/* Characters for the terminal. The console is written in Unicode; this file gives the ASCII. */
#include "ui/widgets/glyphs.h"

#include <langinfo.h>
#include <string.h>

#include "model/text.h"

static const struct {
    const char *characters;
    const char *ascii;
} likenesses[] = {
    { "─·–—−▾", "-" }, { "│", "|" },  { "┌┐└┘├┤┬", "+" }, { "→", "->" },   { "←", "<-" },
    { "●", "*" },      { "○", "o" },  { "◉", "@" },       { "◎▸", "+" },   { "▼↓", "v" },
    { "▲↑", "^" },     { "›", ">" },  { "‹", "<" },       { "…", "..." },  { "■━┃", "#" },
    { "▪", ":" },      { "▁", "_" },  { "▂┄", "." },      { "▃▄", "-" },   { "▅▆", "=" },
    { "▇", "^" },      { "°", "" },   { "µμ", "u" },      { "ΩΩ", "Ohm" }, { "×", "x" },
    { "²", "2" },      { "³", "3" },  { "±", "+-" },      { "◆", "&" },    { "‘’", "'" },
    { "“”", "\"" },    { "≤", "<=" }, { "≥", ">=" },      { "φ", "phi" },
};

static bool unicode;

void glyphs_start(void)
{
    unicode = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

bool glyphs_are_unicode(void)
{
    return unicode;
}

static struct glyph spelled(const char *ascii)
{
    struct glyph glyph = { 0 };
    while (*ascii)
        glyph.characters[glyph.count++] = (wchar_t)*ascii++;
    glyph.width = glyph.count;
    return glyph;
}

static struct glyph likeness(const char *character, size_t length)
{
    char alone[5] = { 0 };
    memcpy(alone, character, length);
    for (size_t i = 0; i < COUNT_OF(likenesses); i++)
        if (strstr(likenesses[i].characters, alone))
            return spelled(likenesses[i].ascii);
    return spelled("?");
}

/* The model decides what is harmless; only what it might not pass is worth asking about. */
static bool is_plain(const char *character, size_t length, uint32_t code)
{
    if ((code >= ' ' && code < 0x7F) || code >= 0x2100)
        return true;
    char alone[5] = { 0 };
    memcpy(alone, character, length);
    struct text plain = { 0 };
    text_add_plain(&plain, alone);
    const bool unchanged = plain.length == length;
    text_free(&plain);
    return unchanged;
}

struct glyph glyph_next(const char **string)
{
    const char *character = *string;
    uint32_t code;
    const size_t length = utf8_decode(character, &code);
    if (length == 0 || !is_plain(character, length, code)) {
        char escape[8];
        format_into(escape, sizeof escape, "\\x%02X", (unsigned char)*(*string)++);
        return spelled(escape);
    }
    *string += length;
    const int width = length == 1 ? 1 : unicode ? wcwidth((wchar_t)code) : -1;
    if (width < 0)
        return likeness(character, length);
    return (struct glyph){ .characters = { (wchar_t)code }, .count = 1, .width = width };
}

int glyphs_width(const char *string)
{
    int width = 0;
    while (*string) {
        const bool simple = *string >= ' ' && *string <= '~'; /* most are, and lists are long */
        string += simple;
        width += simple ? 1 : glyph_next(&string).width;
    }
    return width;
}
