# Prints what bash-completion offers for the last of the arguments: first a line of the options
# in force, then a candidate a line. The first argument is the path of its main script.
. "$1" > /dev/null
shift
name=${1##*/}
options=

# The real one works only under readline.
compopt() {
    [[ $1 == -o ]] && options+=" $2"
    return 0
}

complete -p -- "$name" &> /dev/null || _completion_loader "$name" > /dev/null
rule=$(complete -p -- "$name") || exit
[[ $rule == *'-o filenames'* ]] && options+=' filenames'

# readline breaks words at an equals sign.
COMP_WORDS=()
for word in "$@"; do
    if [[ $word == --*=* ]]; then
        COMP_WORDS+=("${word%%=*}" =)
        [[ ${word#*=} ]] && COMP_WORDS+=("${word#*=}")
    else
        COMP_WORDS+=("$word")
    fi
done
COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
COMP_LINE="$*"
COMP_POINT=${#COMP_LINE}
COMP_TYPE=9
COMP_KEY=9

if [[ $rule =~ \ -F\ ([^ ]+) ]]; then
    "${BASH_REMATCH[1]}" "$name" "${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[COMP_CWORD - 1]}" > /dev/null
else
    rule=${rule#complete }
    IFS=$'\n' read -r -d '' -a COMPREPLY < <(eval "compgen ${rule% *}" '-- "$WORD"')
fi
printf '%s\n' "$options" "${COMPREPLY[@]}"
