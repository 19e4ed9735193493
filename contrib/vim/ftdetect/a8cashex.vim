" Vim takes every .hex for Intel's. An A8CAS text has its header, or is one of a mount's chunks.
autocmd BufRead *.hex,*.HEX call s:Detect()

function! s:Detect() abort
  let first_word = '\c\v^\s*(A8CAS-HEX|FUJI|baud|data|fsk|pwm[scdl]|;\s*casfs:)(\s|;|$)'
  let lines = filter(getline(1, 100), 'v:val !~# ''\v^\s*(;(\s*casfs:)@!|$)''')
  if get(lines, 0, '') =~ first_word
    set filetype=a8cashex
  endif
endfunction
