# The completion for zsh.

_busdeck() {
    local -a found=(${(f)"$(_busdeck_words "${(@Q)words[1,CURRENT-1]}" "$PREFIX")"})
    local result=1
    (( ${found[(Ie)<file>]} )) && _files && result=0
    found=(${found:#\<file\>})
    compadd -S '' -- ${(M)found:#*[:/]} && result=0
    compadd -- ${found:#*[:/]} && result=0
    return result
}

_busdeck "$@"
