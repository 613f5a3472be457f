# Completion of fred for fish. The candidates come from fred itself.

function __fred_complete
    set -l words (commandline -opc)
    set -l word (commandline -ct)
    for line in ($words[1] __complete -- $words[2..] "$word" 2>/dev/null)
        if test "$line" = :files
            __fish_complete_path "$word"
        else
            printf '%s\n' $line
        end
    end
end

complete --command fred --no-files --arguments '(__fred_complete)'
