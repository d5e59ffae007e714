function __fresh_bolt {
    local __words
    __words=$(@FRESH@ -c 'bolt words "$@"' fresh "$@") || return
    "${(@0)${__words%$'\0'}}"
}

function __fresh_bolt_complete {
    local -a found
    found=(${(f)"$(@FRESH@ -c 'bolt complete "$@"' fresh "$words[1]" "${(Q)words[CURRENT]}")"})
    (( $#found > 1 )) && compstate[insert]=menu
    compadd -U -S '' -- ${(M)found:#*/}
    compadd -U -- ${found:#*/}
}

function __fresh_bolt_reply {
    local -a words
    read -Ac words
    reply=(${(f)"$(@FRESH@ -c 'bolt complete "$@"' fresh "$words[1]" "$1")"})
}

# Without compinit, the older compctl does the work.
function __fresh_bolt_register {
    if (( $+functions[compdef] )); then
        compdef __fresh_bolt_complete "$1"
    else
        compctl -U -K __fresh_bolt_reply "$1"
    fi
}

