"""Reads the manual: its examples, and the words that it marks up."""
import re

from harness import ROOT

PAGES = {path.name: path.read_text() for path in [ROOT / "README.md",
                                                  *sorted(ROOT.glob("man/*.[157]"))]}
ESCAPES = {r"\&": "", r"\-": "-", r"\e": "\\", r"\(dq": '"', r"\(->": "\u2192"}

# In running text, a command that goes on with a subcommand only names it.
START = r"busdeck(?:-sim)? (?:-|[\w-]+:)"
MDOC_EXAMPLE = re.compile(
    rf"^\.Bd -(?:literal|unfilled)[^\n]*\n(.*?)\n\.Ed$|^\.Dl ([^\n]*)"
    rf"|^\.(?:Ic|Ql|Li) ({START}[^\n]*?)(?: [.,;:])?$|^\.Nm (busdeck)\n\.Li ([^\n]*)", re.M | re.S)
MARKDOWN_EXAMPLE = re.compile(rf"^```\w*\n(.*?)\n```$|`({START}[^`]*)`", re.M | re.S)


def plain(text):
    return re.sub("|".join(map(re.escape, ESCAPES)), lambda found: ESCAPES[found[0]], text)


def examples(page):
    """Every display of the page, and every whole command in its text, in order."""
    pattern = MARKDOWN_EXAMPLE if page.endswith(".md") else MDOC_EXAMPLE
    return [plain(" ".join(filter(None, parts))) for parts in pattern.findall(PAGES[page])]


def section(page, title):
    """The first section or subsection whose heading matches, with its subsections; or ""."""
    found = re.search(rf"^\.S([hs]) [^\n]*(?:{title}).*?(?=^\.Sh |^\.S\1 |\Z)", PAGES[page],
                      re.M | re.S | re.I)
    return found[0] if found else ""


def marked(text, macro):
    """The words under that macro, such as Cm or Fl."""
    words = set()
    for line in re.findall(r"^\.(.*)", text, re.M):
        current = None
        for word in line.split():
            if re.fullmatch(r"[A-Z][a-z]", word):
                current = word
            elif current == macro and word not in ",.;:|":
                words.add(plain(word))
    return words
