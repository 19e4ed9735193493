# shellcheck shell=bash
# Bash completion for casfs(1) and fsck.casfs(8).

# Completes the last of a comma-separated list, from the options given as arguments.
_casfs_options() {
    local list=${cur#-o} option
    local last=${list##*,}
    local before=${cur%"$last"}

    COMPREPLY=()
    for option; do
        # Values are offered once their option's name is complete.
        [[ $last == *=* || $option != *=* ]] || option=${option%%=*}=
        [[ $option == "$last"* ]] && COMPREPLY+=("$before$option")
    done
    [[ ${COMPREPLY[0]-} == *= ]] && compopt -o nospace
    # Readline replaces only what follows the last equals sign.
    [[ $cur == *=* && $COMP_WORDBREAKS == *=* ]] && COMPREPLY=("${COMPREPLY[@]#"${cur%=*}="}")
    return 0
}

_casfs() {
    local cur prev words cword
    _init_completion -n = || return

    local flags=(-o --help --version) options=(machine={msx,atari,mc1000} channel=) most=1
    if [[ ${1##*/} == casfs ]]; then
        flags+=(-f -s)
        options+=(ro create baud={1200,2400} rate= bits={8,16} invert nobackup noviews
            allow_other allow_root auto_unmount)
        most=2
    fi

    local i operands=0
    for ((i = 1; i < cword; i++)); do
        [[ ${words[i]} == -* || ${words[i - 1]} == -o ]] || ((++operands))
    done

    if [[ $prev == -o || $cur == -o?* ]]; then
        _casfs_options "${options[@]}"
    elif [[ $cur == -* ]]; then
        mapfile -t COMPREPLY < <(compgen -W "${flags[*]}" -- "$cur")
    elif ((operands == 0)); then
        _filedir '@(cas|hex|wav|flac|aif?(f|c)|mp3|og[ga]|opus|au|voc|w64|rf64|caf)'
    elif ((operands < most)); then
        _filedir -d
    fi
}

complete -F _casfs casfs fsck.casfs
