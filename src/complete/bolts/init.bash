function __fresh_bolt {
    local __word __words=()
    while IFS= read -r -d '' __word; do
        __words+=("$__word")
    done < <(@FRESH@ -c 'bolt words "$@"' fresh "$@")
    [[ ${#__words[@]} -gt 0 ]] && "${__words[@]}"
}

function __fresh_bolt_complete {
    local word quoted
    COMPREPLY=()
    while IFS= read -r word; do
        printf -v quoted %q "$word"
        COMPREPLY+=("$quoted")
    done < <(@FRESH@ -c 'bolt complete "$@"' fresh "$1" "${2//\\/}")
    [[ ${COMPREPLY[0]-} != */ ]] || compopt -o nospace 2> /dev/null
}

