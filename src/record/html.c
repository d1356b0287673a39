/* The report's HTML: its frame and style, and elements whose text stays text. */
#include "record/html.h"

#include "model/words.h"

/* Nothing rests on colour or on backgrounds, which many printers leave out. */
static const char sheet[] =
    "*{box-sizing:border-box}\n"
    "html{background:#e9ecef;color:#1b2129;font:9.5pt/1.35 'Segoe UI',Roboto,Helvetica,Arial,"
    "sans-serif}\n"
    "body{max-width:210mm;margin:8mm auto;padding:15mm;background:#fff;"
    "box-shadow:0 1px 6px #0003;overflow-wrap:break-word}\n"
    "header{border-bottom:2pt solid #17466e;padding-bottom:3mm;margin-bottom:4mm}\n"
    "header p{margin:0;color:#17466e;font-weight:600;letter-spacing:.08em;"
    "text-transform:uppercase}\n"
    "h1{font-size:22pt;line-height:1.15;margin:1mm 0 0}\n"
    "h2{font-size:12.5pt;color:#17466e;margin:7mm 0 1.5mm}\n"
    "h2,.about{break-after:avoid}\n"
    "p{margin:1mm 0}\n"
    "dl{margin:0}dd{margin:0}\n"
    ".facts{display:flex;flex-wrap:wrap;gap:2mm 6mm}\n"
    ".facts dt,.about,.quiet,th,.figures dt{color:#56606c}\n"
    ".facts dt,.figures dt,th,.small{font-size:8.5pt}\n"
    ".facts dd{font-weight:600}\n"
    ".figures{display:flex;gap:3mm;margin-top:5mm}\n"
    ".figures div{flex:1;border:.75pt solid #c5ccd4;border-radius:1.5mm;padding:2mm 3mm}\n"
    ".figures dd{font-size:15pt;font-weight:600}\n"
    ".notes{border-left:2pt solid #c5ccd4;padding-left:3mm}\n"
    "table{width:100%;border-collapse:collapse;font-variant-numeric:tabular-nums}\n"
    "th{text-align:left;font-weight:600;white-space:nowrap;border-bottom:1pt solid #56606c}\n"
    "td{border-bottom:.5pt solid #d9dee4;vertical-align:top}\n"
    "th,td{padding:1mm 3mm 1mm 0}\n"
    "th:last-child,td:last-child{padding-right:0}\n"
    "tr,.values div,.signatures{break-inside:avoid}\n"
    ".right{text-align:right}.right,.whole{white-space:nowrap}\n"
    ".bad{color:#a4161a;font-weight:600}\n"
    ".short{break-inside:avoid}\n"
    ".device{table-layout:fixed;margin-top:8mm}.device col:first-child{width:31mm}\n"
    ".device thead td{border-bottom:1.5pt solid #17466e}\n"
    ".device h2{display:inline-block;margin:0 4mm 0 0}\n"
    ".device th{vertical-align:top;white-space:normal;color:inherit;padding:2mm 2mm 1mm 0}\n"
    ".device th span{display:block;font-weight:400;color:#56606c}\n"
    ".device tbody td{padding:1.5mm 0}\n"
    ".device tbody th,.device tbody td{border-bottom:.75pt solid #9aa4b0}\n"
    ".device .long{break-inside:auto}\n"
    ".values{columns:2;column-gap:7mm;font-size:8.5pt}\n"
    ".values.narrow{columns:4}\n"
    ".values div{display:flex;justify-content:space-between;gap:3mm;padding:.35mm 0;"
    "border-bottom:.5pt dotted #d9dee4}\n"
    ".values dt,.values dd{min-width:0}\n"
    ".values dd{text-align:right;font-weight:600;flex:0 0 auto;max-width:62%}\n"
    ".values dd.quiet{font-weight:400}\n"
    ".signatures{display:flex;gap:12mm;padding-top:17mm}\n"
    ".signatures p{flex:1;border-top:.75pt solid #1b2129;padding-top:1mm;font-size:8.5pt}\n"
    "@media print{html{background:none}body{max-width:none;margin:0;padding:0;box-shadow:none}}\n"
    "@media screen and (max-width:160mm){body{margin:0;padding:4mm}.values{columns:1}"
    ".values.narrow{columns:2}.figures{flex-wrap:wrap}}\n";

static void add_css_string(struct text *html, const char *string)
{
    struct text plain = { 0 };
    text_add_plain(&plain, string);
    text_add(html, "\"");
    for (const char *c = text_str(&plain); *c; c++) {
        if (*c == '"' || *c == '\\' || *c == '<')
            text_addf(html, "\\%X ", (unsigned)*c);
        else
            text_add_chars(html, c, 1);
    }
    text_add(html, "\"");
    text_free(&plain);
}

void html_begin(struct text *html, const char *title)
{
    text_add(html, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                   "<meta http-equiv=\"Content-Security-Policy\" "
                   "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
                   "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                   "<meta name=\"generator\" content=\"busdeck " BUSDECK_VERSION "\">\n");
    html_element(html, "title", NULL, title);
    text_addf(html, "\n<style>\n%s@page{size:A4;margin:15mm 15mm 18mm;", sheet);
    text_add(html, "font:8pt Helvetica,Arial,sans-serif;color:#56606c;@bottom-left{content:");
    add_css_string(html, title);
    text_add(html, "}@bottom-right{content:\"Page \" counter(page) \" of \" counter(pages)}}\n"
                   "</style>\n</head>\n<body>\n");
}

void html_end(struct text *html)
{
    text_add(html, "</body>\n</html>\n");
}

void html_element(struct text *html, const char *tag, const char *style, const char *content)
{
    text_addf(html, "<%s", tag);
    if (style)
        text_addf(html, " class=\"%s\"", style);
    text_add(html, ">");
    text_add_html(html, content ? content : "\u2013");
    text_addf(html, "</%s>", tag);
}

void html_take(struct text *html, const char *tag, const char *style, struct text *content)
{
    html_element(html, tag, style, text_str(content));
    text_free(content);
}

void html_begin_table(struct text *html, const char *headings)
{
    char heading[64];
    text_add(html, "<table>\n<thead><tr>");
    while (next_item(&headings, "|", heading, sizeof heading))
        html_element(html, "th", *heading == '>' ? "right" : NULL, heading + (*heading == '>'));
    text_add(html, "</tr></thead>\n<tbody>\n");
}

void html_end_table(struct text *html)
{
    text_add(html, "</tbody>\n</table>\n");
}
