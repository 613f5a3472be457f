# shellcheck shell=bash
# Completion of fred for bash. The candidates come from fred itself.

_fred() {
    local line=${COMP_LINE:0:COMP_POINT} words candidate head
    # COMP_WORDS is cut at : = and @, which are parts of fred's words.
    read -ra words <<<"$line"
    [[ $line == *[![:space:]] ]] || words+=("")
    head=${words[-1]%"$2"}
    COMPREPLY=()
    while IFS=$'\t' read -r candidate _; do
        if [ "$candidate" = :files ]; then
            compopt -o filenames 2>/dev/null
            mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$2")
        else
            COMPREPLY+=("${candidate#"$head"}")
        fi
    done < <("${words[0]}" __complete -- "${words[@]:1}" 2>/dev/null)
    [[ ${COMPREPLY[0]-} != *: ]] || compopt -o nospace 2>/dev/null
    return 0
}

complete -F _fred fred
