"""Whatever a user can type is in the manual. The lists come from --help and the sources' tables."""
import re

import pytest

from harness import BUSDECK_SIM, ROOT, busdeck, run
from manual import PAGES, marked, plain, section
from rehearsal import listed

CONSOLE = "busdeck-console.7"
KEY_NAMES = {"K_ESCAPE": "Esc", "K_PAGE_UP": "PgUp", "K_PAGE_DOWN": "PgDn", "K_UP": "arrows",
             "K_DOWN": "arrows", "K_BACK_TAB": "Shift-Tab", "' '": "Space"}
FAMILIES = [path.name for path in ROOT.glob("protocols/*") if path.is_dir()]


def tables(files, declaration):
    """The bodies of the arrays that are declared so."""
    source = "".join(path.read_text() for path in ROOT.glob(files))
    return "".join(re.findall(rf"{declaration}\[[^]]*\] = \{{(.*?)\}};", source, re.S))


def strings(files, name):
    return set(re.findall(r'"([^"]+)"', tables(files, rf"const char \*const {name}")))


def option_names(files):
    return set(re.findall(r'\{ "(\w+)",', tables(files, r"struct option_spec \w+")))


def flags(help_text):
    found = re.findall(r"^  (?:-(\w), )?-(-[\w-]+)", help_text, re.M)
    return {flag for pair in found for flag in pair if flag}


def assert_all_in(wanted, documented):
    assert wanted, "the product's list was not found"
    assert sorted(set(wanted) - documented) == []


def test_subcommands_protocols_and_options():
    page, help_text = PAGES["busdeck.1"], busdeck("--help").stdout
    common = flags(help_text)
    assert_all_in(common, marked(section("busdeck.1", "OPTIONS"), "Fl"))
    assert_all_in(listed(help_text, "The protocols:"), marked(page, "Cm"))
    entries = dict(re.findall(r"^\.It Cm (\w+)(.*?)(?=^\.It|^\.El)",
                              section("busdeck.1", "COMMANDS"), re.M | re.S))
    assert set(entries) == set(listed(help_text, "Commands:"))
    for name, entry in entries.items():
        own = busdeck(name, "--help").stdout
        assert_all_in(flags(own), marked(page, "Fl"))
        long_names = dict(re.findall(r"^  -(\w), -(-[\w-]+)", own, re.M))
        given = {long_names.get(flag, flag) for flag in marked(f".It{entry}", "Fl")}
        assert given - common == flags(own) - common - set(long_names), name


def test_the_simulator():
    page, help_text = PAGES["busdeck-sim.1"], run(BUSDECK_SIM, "--help").stdout
    assert_all_in(flags(help_text), marked(page, "Fl"))
    assert_all_in(listed(help_text, "optional link name:"), marked(page, "Ic"))
    for family in FAMILIES:
        lists = re.search(rf"^  {family}\S* +kinds: (.*?)(?:, or .*)?\n +traits: (.*)", help_text,
                          re.M)
        words = marked(section(f"busdeck-{family}.7", "SIMULATOR"), "Cm")
        assert_all_in(", ".join(lists.groups()).split(", "), {word.split("=")[0] for word in words})


def test_link_options_and_site_keys():
    wanted = option_names("src/model/*.c") | strings("src/model/site*.c", r"\w*keys")
    assert {"baud", "address"} <= wanted
    assert_all_in(wanted, marked(PAGES["busdeck-site.5"], "Cm"))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_keys_of_a_protocol(family):
    assert_all_in(option_names(f"protocols/{family}/*.c"),
                  marked(PAGES[f"busdeck-{family}.7"], "Cm"))


@pytest.mark.parametrize("page, files, names", [
    ("busdeck-profile.5", "src/model/profile*.c", r"\w*keys"),
    ("busdeck-profile.5", "src/model/spec.c", r"\w+_names"),
    ("busdeck-snapshot.5", "src/record/snapshot*.c", r"\w*keys"),
])
def test_the_keys_and_words_of_a_file(page, files, names):
    assert_all_in(strings(files, names), marked(PAGES[page], "Cm"))


def bound_keys(source):
    """A capital that does what its small letter does is left out."""
    rows = re.findall(r"\{ \{ (.*?) \},", source) + re.findall(r"#define \w+_KEYS (K_.*)", source)
    for row in rows:
        keys = re.findall(r"'.'|K_\w+", row)
        yield from (KEY_NAMES.get(key, key) for key in keys
                    if key.lower() == key or key.lower() not in keys)


def test_console_keys():
    """A screen with a section of its own explains its letters there."""
    page = PAGES[CONSOLE]
    words = set(re.findall(r"[\w-]+", plain(page).lower()))
    seen, missing = set(), []
    for path in ROOT.glob("ui/**/*.[ch]"):
        title = {"overview": "MAIN SCREEN"}.get(path.stem, path.stem)
        own = section(CONSOLE, title) if path.parent.name == "screens" else ""
        letters = marked(own or page, "Ic") | {"?", "q"} & marked(page, "Ic")
        letters |= set("123456789") if "1-9" in letters else set()
        for key in bound_keys(path.read_text()):
            seen.add(key)
            name = key.lower().removeprefix("k_")
            if not (key[1] in letters if key[0] == "'" else name in words):
                missing.append(f"{key} of {path.name}")
    assert {"'+'", "'j'", "K_F10", "Esc"} <= seen
    assert not missing, sorted(set(missing))


def test_control_keys():
    source = "".join(path.read_text() for path in ROOT.glob("ui/**/*.c"))
    lists = re.findall(r"Ctrl-([A-Z](?:(?:,| and) [A-Z]\b)*)", PAGES[CONSOLE])
    assert_all_in(re.findall(r"CONTROL\('(\w)'\)", source),
                  {letter.lower() for letter in re.findall("[A-Z]", "".join(lists))})


def test_every_page_is_in_the_readme_and_every_reference_leads_somewhere():
    in_readme = set(re.findall(r"\(man/(busdeck[\w.-]+)\)", PAGES["README.md"]))
    referred = {".".join(found) for source in PAGES.values()
                for found in re.findall(r"Xr (busdeck\S*) (\d)", source)}
    assert referred <= in_readme == set(PAGES) - {"README.md"}
