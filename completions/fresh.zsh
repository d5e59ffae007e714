# Completion of fresh for zsh. Source it after compinit.
function __fresh_complete {
    _arguments -s \
        '-c[run this text]:text:' \
        '-l[be a login shell]' \
        '-i[be interactive]' \
        '-s[read commands from standard input]' \
        '-e[stop at the first failure]' \
        '-u[treat an unset variable as an error]' \
        '-x[trace commands]' \
        '--ruby[all input is Ruby]' \
        '--system[all input is sh]' \
        '--explain[print the mode of each line and run nothing]' \
        '--complete[print what Tab would offer]:text:' \
        '--quiet[show no results]' \
        '--norc[skip rc.fresh]' \
        '--noprofile[skip the login files]' \
        '--login[be a login shell]' \
        '--config[the settings file]:file:_files' \
        '--context[commands of a project]:file:_files' \
        '--engine[which Ruby to use]:engine:(builtin cruby)' \
        '--init[print the bolts for another shell]:shell:(bash zsh fish)' \
        '--help[show help]' \
        '--version[print the version]' \
        '*:file:_files'
}
(( ! $+functions[compdef] )) || compdef __fresh_complete fresh
