
_unfold() {
  local word=$2 before=$3 command=${COMP_WORDS[1]}
  if ((COMP_CWORD == 1)) || [[ -z $command || -z ${_unfold_options[:$command]-} ]]; then command=; fi
  # Bash splits --preset=fast at the sign.
  if [[ $before == = ]]; then before=${COMP_WORDS[COMP_CWORD - 2]}; fi

  local words=
  if [[ -n ${_unfold_values[$command:$before]+set} ]]; then
    words=${_unfold_values[$command:$before]}
    # The value is one of these words, or a number, but no file.
    compopt +o default 2>/dev/null
  elif [[ $word == -* ]]; then
    words=${_unfold_options[:$command]}
  elif ((COMP_CWORD == 1)); then
    # The first word may be a command or the main job's input.
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -W "${!_unfold_options[*]}" -- ":$word" | sed -n 's/^:\(.\)/\1/p'
                             compgen -f -- "$word")
    return
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _unfold unfold
