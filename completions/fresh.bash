# Completion of fresh for bash.
function __fresh_complete {
    local words=
    case $3 in
        --engine) words='builtin cruby' ;;
        --init) words='bash zsh fish' ;;
        *) [[ $2 == -* ]] && words='-c -l -i -s -e -u -x --ruby --system --explain --complete --quiet
            --login --norc --noprofile --config --context --engine --init --help --version' ;;
    esac
    COMPREPLY=($(compgen -W "$words" -- "$2"))
}
complete -o default -F __fresh_complete fresh
