function __fresh_bolt
    set -l words (@FRESH@ -c 'bolt words "$@"' fresh $argv | string split0)
    set -q words[1]; or return 1
    # fish takes these two only when they are spelled out.
    if test "$words[1]" = command
        command $words[2..]
    else if test "$words[1]" = builtin
        builtin $words[2..]
    else
        $words
    end
end

function __fresh_bolt_complete
    @FRESH@ -c 'bolt complete "$@"' fresh $argv[1] (commandline -ct | string unescape)
end

