# shellcheck shell=bash
# The completion for bash.

_busdeck() {
    local line=${COMP_LINE:0:COMP_POINT} typed word kept=''
    # COMP_WORDS is cut at each colon, and a link has one.
    read -ra typed <<<"$line"
    [[ $line != *' ' ]] || typed+=('')
    local last=${typed[-1]}
    [[ $last != *:* || $COMP_WORDBREAKS != *:* ]] || kept=${last%:*}:

    COMPREPLY=()
    while IFS= read -r word; do
        if [[ $word == '<file>' ]]; then
            compopt -o filenames 2>/dev/null
            mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -f -- "$last")
        elif [[ $word == "$last"* ]]; then
            COMPREPLY+=("${word#"$kept"}")
        fi
    done < <(_busdeck_words "${typed[@]/#\~\//$HOME/}")
    [[ ${#COMPREPLY[@]} -ne 1 || ${COMPREPLY[0]} != *[:/] ]] || compopt -o nospace 2>/dev/null
}

complete -F _busdeck busdeck
