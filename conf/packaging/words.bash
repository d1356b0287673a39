# shellcheck shell=bash
# What may follow on a busdeck command line. Both bash and zsh run this. Every word comes from the
# program itself, by --help, `profiles` and `ports`, none of which opens a port.

# PROGRAM [COMMAND]: one "-o --output FILE" for each flag, with a dot for what it lacks.
_busdeck_flags() {
    "$@" --help 2>/dev/null | awk '/^  (-., )?--/ {
        letter = "."
        if ($1 ~ /,$/) { letter = substr($1, 1, 2); sub(/-., /, "") }
        print letter, $1, ($2 ~ /^[A-Z][A-Z|]+$/ && $0 ~ /^ *--[a-z-]+ [A-Z]/ ? $2 : ".")
    }'
}

# PROGRAM FLAG [COMMAND]: the name of the flag's value, or nothing.
_busdeck_value_of() {
    _busdeck_flags "$1" ${3:+"$3"} | awk -v flag="$2" '($1 == flag || $2 == flag) && $3 != "." { print $3 }'
}

# PROGRAM COMMAND N: the name of the Nth operand, from the usage line.
_busdeck_operand() {
    "$1" "$2" --help 2>/dev/null | awk -v n="$3" 'NR == 1 {
        sub(/ \[?-.*/, ""); gsub(/ \| /, "|")
        print (n + 3 <= NF ? $(n + 3) : $NF ~ /\.\.\./ ? $NF : "")
    }'
}

_busdeck_commands() {
    "$1" --help 2>/dev/null | awk '/^Commands:/, /^$/ { if (/^  /) print $1 }'
}

_busdeck_protocols() {
    "$1" --help 2>/dev/null | awk '/The protocols:/, /^$/ { if (/^    /) print $1 }'
}

_busdeck_profiles() {
    "$1" profiles 2>/dev/null | awk '{ print $1 }'
}

_busdeck_ports() {
    "$1" ports --json 2>/dev/null | grep -oE '"/[^"]*"' | tr -d '"'
}

# PROGRAM WORD SITE
_busdeck_links() {
    case $2 in
    *:*)
        { _busdeck_ports "$1" && printf '%s\n' tcp:// udp:// rfc2217:// replay:; } |
            awk -v protocol="${2%%:*}" '{ print protocol ":" $0 }'
        ;;
    *)
        _busdeck_protocols "$1" | sed 's/$/:/'
        [ ! -r "$3" ] || sed -n 's/^ *\[ *[Ll]ink  *\([^] ]*\) *\].*/\1/p' "$3"
        ;;
    esac
}

# PROGRAM WORD... LAST: what LAST could become, one a line. The line <file> stands for file names.
_busdeck_words() {
    local program=$1 subcommand='' site='' flag='' wanted='' operands=0
    shift
    while [ $# -gt 1 ]; do
        if [ -n "$wanted" ]; then
            [ "$wanted" != SITE ] || site=$1
            wanted=''
        elif [ "${1#-?}" != "$1" ]; then
            flag=$1
            wanted=$(_busdeck_value_of "$program" "$flag" "$subcommand")
        elif [ -z "$subcommand" ] && _busdeck_commands "$program" | grep -qxF -e "$1"; then
            subcommand=$1
        else
            operands=$((operands + 1))
        fi
        shift
    done

    if [ -n "$wanted" ]; then
        [ "$flag" != --profile ] || wanted=PROFILE
    elif [ "${1#-}" != "$1" ]; then
        _busdeck_flags "$program" ${subcommand:+"$subcommand"} | awk '{ print $2 }'
    elif [ -n "$subcommand" ]; then
        wanted=$(_busdeck_operand "$program" "$subcommand" $((operands + 1)))
    else
        [ $operands -gt 0 ] || _busdeck_commands "$program"
        wanted=LINK
    fi
    case $wanted in *LINK*) _busdeck_links "$program" "$1" "$site" ;; esac
    case $wanted in *PORT*) _busdeck_ports "$program" ;; esac
    case $wanted in *PROTOCOL*) _busdeck_protocols "$program" ;; esac
    case $wanted in *PROFILE*) _busdeck_profiles "$program" ;; esac
    case $wanted in *FILE* | *SITE* | *TRACE* | *MAP*) echo '<file>' ;; esac
}
