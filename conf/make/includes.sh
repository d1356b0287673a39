#!/bin/sh
# Fails if an include points the wrong way; busdeck-internals(7) gives the layers.
set -u

status=0

# forbid RULE PATTERN EXCEPTION FOLDER...: no include line matches PATTERN, unless also EXCEPTION.
forbid() {
    rule=$1 pattern=$2 exception=$3
    shift 3
    found=$(grep -rnsE --include='*.[ch]' "^# *include *$pattern" "$@" | grep -vE "$exception")
    [ -z "$found" ] && return
    printf '%s:\n%s\n' "$rule" "$found" >&2
    status=1
}

forbid "Only the two main files name the protocols" '"(\.\./)*protocols/' '^src/(sim/)?main\.c' src ui
forbid "A protocol includes only the model" '"' '"(model|protocols)/' protocols
forbid "The model includes only itself" '"' '"model/' src/model
forbid "The core includes no front end" '"(ui|cli)/' '^src/(cli/|(sim/)?main\.c)' src
forbid "The console does not include the command line" '"cli/' '^$' ui
forbid "Only ui/ includes ncurses" '<(ncursesw/)?(n?curses|panel|term)\.h>' '^$' src protocols
forbid "Only src/link/ includes libserialport" '<libserialport' '^src/link/' src ui protocols
for folder in protocols/*/; do
    forbid "A protocol includes no other" '"protocols/' "\"$folder" "$folder"
done
exit $status
